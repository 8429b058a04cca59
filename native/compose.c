/* Fills in the frame that slots.c has planned, and books it once it is on its way. */
#include "context.h"
#include "numbers.h"

/* The chip ignores the low 9 bits of a delayed send's time and adds the antenna delay (User
 * Manual 3.3), so a frame can carry the moment at which it leaves. */
static Stamp departure(const Context *c) {
  return ((Stamp)(c->own.send_at & ~1u) << 8) + (uint32_t)WORD(txDelayTicks);
}

static int put_stamps(const Context *c, uint8_t *message) {
  uint32_t words[Stamps_WORDS] = {0};
  words[Stamps_head] = Type_stamps | (uint32_t)WORD(rangePeer) << Head_code;
  words[Stamps_sentCycle] = c->own.send_cycle;
  stamp_write((uint8_t *)&words[Stamps_sentLow], departure(c));
  if (c->own.ranged_source == WORD(rangePeer)) {
    words[Stamps_heardCycle] = c->own.ranged_cycle;
    __builtin_memcpy(&words[Stamps_heardLow], c->own.ranged_stamp, sizeof c->own.ranged_stamp);
  }
  __builtin_memcpy(message, words, sizeof words);
  return sizeof words;
}

/* Anchors take turns to be echoed, each only if it has been heard since its last. */
static void put_schedule(Context *c, Frame *frame) {
  for (int i = 0; i < Air_scheduleFields; i++)
    frame->schedule[i] = (uint16_t)c->word[Word_cycleUs + i];
  frame->session = WORD(session);
  if (++c->own.echo_turn > WORD(anchorSlots)) c->own.echo_turn = 1;
  uint32_t turn = 1u << c->own.echo_turn;
  frame->echo_address = c->own.unechoed & turn ? (uint8_t)c->own.echo_turn : 0;
  frame->echo_mm = (int16_t)c->peer[c->own.echo_turn][Peer_residualMm];
  c->own.unechoed &= ~turn;
}

static int put_message(Context *c, Frame *frame) {
  frame->flags |= AirFlag_message;
  frame->destination = IS_ROLE(master) ? (uint16_t)WORD(outboxTo) : Address_master;
  if (c->own.send_body == BODY_STAMPS) return put_stamps(c, frame->message);
  int is_report = c->own.send_body == BODY_REPORT;
  size_t bytes = is_report ? FixByte_BYTES : (size_t)WORD(outboxBytes);
  __builtin_memcpy(frame->message, is_report ? (void *)c->own.report : (void *)c->outbox, bytes);
  return (int)bytes;
}

int compose_frame(Context *c, Frame *frame) {
  const State *own = &c->own;
  frame->control = Air_frameControl;
  frame->sequence = (uint8_t)own->send_cycle;
  frame->network = (uint16_t)WORD(networkId);
  frame->destination = Address_broadcast;
  frame->source = (uint16_t)WORD(address);
  frame->version = Version_air;
  frame->flags = (uint8_t)(own->send_flags | (WORD(flags) & RowFlag_placed ? AirFlag_placed : 0));
  float variance = IS_ROLE(master) ? 0 : clock_variance(&own->clock, own->send_at);
  frame->sigma = sigma_code(__builtin_sqrtf(variance) * MM_PER_TICK);
  frame->cycle = own->send_cycle;
  float path_ticks = (sync_flight_mm(c) + own->path_error_mm) * (1 / MM_PER_TICK);
  stamp_write(frame->time, clock_to_remote(&own->clock, departure(c), path_ticks));

  if (own->send_body != BODY_BEACON)
    return message_sign(c, frame, AirByte_body + put_message(c, frame));
  for (int axis = 0; axis < 3; axis++) frame->position_mm[axis] = c->word[Word_xMm + axis];
  if (!IS_ROLE(master)) return AirByte_beaconEnd;
  put_schedule(c, frame);
  return AirByte_syncEnd;
}

void compose_sent(Context *c) {
  State *own = &c->own;
  own->last_sent_at = own->send_at;
  own->messages_in_a_row = own->send_body == BODY_BEACON ? 0 : own->messages_in_a_row + 1;
  if (own->send_flags & AirFlag_round) own->last_round_cycle = own->send_cycle;
  if (own->send_body == BODY_OUTBOX) {
    WORD(outboxBytes) = 0;
    WORD(airNews) = 1;
  }
  if (own->send_body == BODY_REPORT) own->report_is_new = 0;
  /* The master's own stamps need no frame: they go straight to the host. */
  if (IS_ROLE(master) && slot_is_ranging(c, own->send_cycle)) {
    uint8_t stamps[4 * Stamps_WORDS];
    serial_queue(c, stamps, put_stamps(c, stamps));
  } else if (own->send_body != BODY_STAMPS) {
    return;
  }
  WORD(rangeCount)--;
}
