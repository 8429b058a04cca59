/* Fills in the frame that slots.c has planned, and books it once it is on its way. */
#include "context.h"
#include "numbers.h"

/* A root is in no doubt of the time while others have it from there. They brief in every fourth. */
enum { FOLLOWED_CYCLES = 12 };

/* The chip ignores the low 9 bits of a delayed send's time and adds the antenna delay (User
 * Manual 3.3), so a frame can carry the moment at which it leaves. */
static Stamp departure(const Context *c) {
  return ((Stamp)(c->own.send_at & ~1u) << 8) + UNSIGNED(txDelayTicks);
}

static float sync_error_mm(const Context *c) {
  if (is_root(c) &&
      (IS_ROLE(master) || c->own.send_cycle - c->fixed.followed_cycle < FOLLOWED_CYCLES)) {
    return 0;
  }
  return __builtin_sqrtf(clock_variance(&c->own.clock, c->own.send_at)) * MM_PER_TICK;
}

/* What the frame says of a fixed node's fitness, by the limits that TypeScript has set. */
static uint32_t fitness_flags(const Context *c, float error_mm) {
  int is_round = slot_is_round(c, c->own.send_cycle);
  int knows_path = is_root(c) || (is_fixed_address(UNSIGNED(parent)) &&
                                  c->peer[anchor_number(UNSIGNED(parent))].has_range);
  int is_sound = WORD(locked) && knows_path && error_mm < (float)WORD(worstSyncMm) &&
                 c->own.clock.rejected <= WORD(maxRejectedSyncs);
  uint32_t flags = WORD(flags) & RowFlag_placed ? AirFlag_placed : 0;
  if (flags && is_sound && is_round && WORD(flags) & Health_scheduled) flags |= AirFlag_usable;
  if (IS_ROLE(master)) {
    return flags | (is_round ? AirFlag_round : 0) |
           (WORD(cyclesPerRound) == 1 ? AirFlag_everyCycle : 0);
  }
  return flags | (WORD(locked) ? AirFlag_timed : 0) |
         (WORD(mayLead) && (is_sound || is_root(c)) ? AirFlag_leads : 0);
}

static int put_briefing(Context *c, Frame *frame) {
  for (int i = 0; i < Air_scheduleFields; i++)
    frame->schedule[i] = (uint16_t)c->word[Word_cycleUs + i];
  frame->session = WORD(session);
  echo_put(c, frame);
  frame->cycles_per_round = (uint16_t)WORD(cyclesPerRound);
  frame->round_phase = (uint16_t)WORD(roundPhase);
  frame->rank = (uint8_t)WORD(rank);
  frame->hops = (uint8_t)WORD(hops);
  frame->parent = (uint8_t)WORD(parent);
  frame->route = (uint8_t)WORD(route);
  frame->site = (uint8_t)WORD(site);
  return signature_put(c, frame, AirByte_briefingEnd, 0);
}

/* A message between the master and its own child goes as in the first release. */
static void put_destination(const Context *c, Frame *frame, uint32_t origin_cycle, int is_own) {
  uint32_t hop = relay_next_hop(c, frame);
  int is_direct = is_own && hop == (IS_ROLE(master) ? frame->address : Address_master);
  frame->destination = (uint16_t)(is_direct ? hop : Air_routed | origin_cycle << 8 | hop);
}

static int put_message(Context *c, Frame *frame, const void *message, int bytes) {
  frame->flags |= AirFlag_message;
  __builtin_memcpy(frame->message, message, (size_t)bytes);
  int is_broadcast = !IS_ROLE(tag) && c->own.send_body == Body_tuning;
  if (!is_broadcast) {
    if (!IS_ROLE(master))
      frame->address = (uint8_t)(frame->type == Type_join ? WORD(parent) : WORD(address));
    put_destination(c, frame, frame->cycle, 1);
  }
  int32_t nonce = IS_ROLE(master) && !is_broadcast ? WORD(outboxNonce) : WORD(session);
  return signature_put(c, frame, AirByte_body + bytes, nonce);
}

static int put_parcel(Context *c, Frame *frame, const Parcel *parcel) {
  if (parcel->is_own) return put_message(c, frame, parcel->body, parcel->bytes);
  frame->flags |= AirFlag_message | parcel->flags;
  __builtin_memcpy(frame->message, parcel->body, parcel->bytes);
  put_destination(c, frame, parcel->cycle, 0);
  return AirByte_body + parcel->bytes;
}

static int put_fixed_body(Context *c, Frame *frame) {
  Fixed *fixed = &c->fixed;
  int body = c->own.send_body;
  if (IS_ROLE(anchor)) {
    if (body == Body_queued) return put_parcel(c, frame, &c->traffic.queue[fixed->queue_first]);
    if (body == Body_relayedReport)
      return put_parcel(c, frame, &c->traffic.reports[fixed->send_report]);
  }
  if (body == Body_tuning) return put_message(c, frame, &WORD(tuningHead), 4 * Tuning_WORDS);
  __builtin_memcpy(FRAME_BYTES(frame) + AirByte_position, &WORD(xMm), 12);
  /* A short frame is less work for all that hear it, so only a parent briefs when it need not. */
  int is_parent =
      IS_ROLE(master) || is_root(c) || frame->cycle - fixed->needed_cycle < FOLLOWED_CYCLES;
  return body == Body_dueBriefing || is_parent ? put_briefing(c, frame) : AirByte_beaconEnd;
}

int compose_frame(Context *c, Frame *frame) {
  const State *own = &c->own;
  frame->control = Air_frameControl;
  frame->root = (uint8_t)WORD(root);
  frame->network = (uint16_t)WORD(networkId);
  frame->destination = Address_broadcast;
  frame->source = (uint16_t)WORD(address);
  frame->version = Version_air;
  frame->flags = frame->sigma = 0;
  frame->cycle = own->send_cycle;
  stamp_write(frame->time, clock_to_remote(&own->clock, departure(c),
                                           IS_ROLE(tag) ? 0 : own->path_mm * (1 / MM_PER_TICK)));
  if (!IS_ROLE(tag)) {
    c->fixed.echoed = 0;
    float error_mm = sync_error_mm(c);
    frame->sigma = sigma_code(error_mm);
    if (own->send_body != Body_relayedReport) frame->flags = (uint8_t)fitness_flags(c, error_mm);
  }
  if (own->send_body == Body_outbox) return put_message(c, frame, c->outbox, WORD(outboxBytes));
  if (IS_ROLE(tag)) return put_message(c, frame, c->round.report, c->round.report_bytes);
  return put_fixed_body(c, frame);
}

/* The stamps of the frame that is leaving. The master's go straight to the host. */
static void pass_on_stamps(Context *c) {
  uint32_t words[Stamps_WORDS] = {0};
  words[Stamps_head] = Type_stamps | UNSIGNED(rangePeer) << Head_code;
  words[Stamps_sentCycle] = c->own.send_cycle;
  stamp_write((uint8_t *)&words[Stamps_sentLow], departure(c));
  if (c->fixed.ranged_source == WORD(rangePeer)) {
    words[Stamps_heardCycle] = c->fixed.ranged_cycle;
    __builtin_memcpy(&words[Stamps_heardLow], c->fixed.ranged_stamp, sizeof c->fixed.ranged_stamp);
  }
  WORD(rangeCount)--;
  if (IS_ROLE(master)) {
    serial_queue(c, words, sizeof words);
    return;
  }
  Parcel *parcel = relay_add(c);
  if (!parcel) return;
  parcel->is_own = 1;
  parcel->bytes = sizeof words;
  __builtin_memcpy(parcel->body, words, sizeof words);
}

void compose_sent(Context *c) {
  State *own = &c->own;
  Fixed *fixed = &c->fixed;
  int body = own->send_body;
  own->last_sent_at = own->send_at;
  if (body == Body_outbox) {
    WORD(outboxBytes) = 0;
    WORD(airNews) = 1;
  }
  if (IS_ROLE(tag)) {
    if (body == Body_report) c->round.report_bytes = 0;
    return;
  }
  if (IS_ROLE(anchor) && body == Body_relayedReport) {
    c->traffic.reports[fixed->send_report].bytes = 0;
    COUNTER(relayed)++;
    return;
  }
  if (IS_ROLE(anchor) && body == Body_queued) {
    COUNTER(relayed) += !c->traffic.queue[fixed->queue_first].is_own;
    fixed->queue_first = (fixed->queue_first + 1) % QUEUE_PARCELS;
    fixed->queued--;
  }
  if (body == Body_tuning) WORD(tuningIsDue) = 0;
  echo_sent(c);
  if (slot_is_ranging(c, own->send_cycle)) pass_on_stamps(c);
  /* A new cycle length counts from the root's last frame, as it does for those who hear it. */
  if (!is_root(c)) return;
  UNSIGNED(cycle) = own->send_cycle;
  own->cycle_at = own->send_at - (Coarse)slots_length(c, (uint32_t)own->send_slot);
}
