/* Sorts the messages that ride in frames: for this node, for its cable, or to be passed on. */
#include "context.h"

/* The age at which a routed message's cycle comes round again. */
enum { CYCLE_WINDOW = 128 };
/* Further back than any message can be dated: its frame may be one window old, and it another. */
enum { REFUSED_CYCLES = 4 * CYCLE_WINDOW };

int message_is_routed(const Frame *frame) {
  return frame->destination >= Air_routed && frame->destination < Address_none;
}

/* The cycle in which its origin sent it. */
uint32_t message_cycle(const Frame *frame) {
  uint32_t age = (frame->cycle - (frame->destination >> 8)) % CYCLE_WINDOW;
  return frame->cycle - (message_is_routed(frame) ? age : 0);
}

int message_goes_up(const Frame *frame) {
  return frame->type >= Type_ack || frame->type == Type_join;
}

static int is_genuine(Context *c, Frame *frame, int bytes, int32_t nonce, uint32_t *last,
                      uint32_t refused_cycles) {
  if (!WORD(keyed)) return 1;
  if (!signature_holds(c, frame, bytes, nonce)) return 0;
  if (*last - message_cycle(frame) <= refused_cycles) {
    COUNTER(replays)++;
    return 0;
  }
  *last = message_cycle(frame);
  return 1;
}

static void queue_for_script(Context *c, const Frame *frame, int bytes) {
  int32_t next = (WORD(inboxHead) + 1) & (Size_inboxEntries - 1);
  if (next == WORD(inboxTail)) {
    COUNTER(inboxFull)++;
    return;
  }
  int32_t *entry = c->inbox[WORD(inboxHead)];
  entry[0] = bytes - AirByte_body;
  __builtin_memcpy(entry + 1, frame->message, (size_t)entry[0]);
  WORD(inboxHead) = next;
  WORD(airNews) = 1;
}

/* TypeScript hears only of a change. */
static void take_tuning(Context *c, Frame *frame, int bytes) {
  if (frame->type != Type_tuning || frame->source != WORD(parent)) return;
  int differs = 0;
  for (int i = 0; i < 4 * Tuning_WORDS; i++) {
    differs |= frame->message[i] ^ ((uint8_t *)&WORD(tuningHead))[i];
  }
  if (differs && is_genuine(c, frame, bytes, WORD(session), &c->own.last_tuning, INT32_MAX)) {
    queue_for_script(c, frame, bytes);
  }
}

/* Any fixed node takes any report that it hears, and may hear the same one from each relay. These
 * come too fast for JavaScript. */
static void take_report(Context *c, Frame *frame, int bytes, uint32_t origin) {
  if (!is_tag_address(origin) || !(IS_ROLE(master) || WORD(streamFixes))) return;
  uint32_t *last = &c->traffic.last_report[tag_index(origin)];
  int may_be_repeat = message_is_routed(frame) || WORD(keyed);
  if (may_be_repeat && *last - message_cycle(frame) < REFUSED_CYCLES) return;
  if (WORD(keyed) && !signature_holds(c, frame, bytes, WORD(session))) return;
  *last = message_cycle(frame);
  frame->address = (uint8_t)origin;
  if (WORD(streamFixes)) serial_queue(c, frame->message, bytes - AirByte_body);
}

/* Messages come in order from each origin, but joining boards are many. */
static int reaches_master(Context *c, Frame *frame, int bytes, uint32_t origin) {
  int is_join = frame->type == Type_join;
  uint32_t *last =
      &c->traffic.last_signed[is_join || origin > Address_last ? Address_last + 1 : origin];
  if (!is_genuine(c, frame, bytes, WORD(session), last, is_join ? 0 : REFUSED_CYCLES)) return 0;
  frame->address = (uint8_t)origin;
  if (frame->type == Type_stamps) {
    serial_queue(c, frame->message, bytes - AirByte_body);
  } else {
    queue_for_script(c, frame, bytes);
  }
  return 1;
}

/* The way down to a node is the way by which it last came up. A routed join names its first relay
 * as its origin. */
static void take_upward(Context *c, Frame *frame, int bytes, int is_our_hop) {
  /* A master that follows has its session from the air, which may be a recording's. */
  if (IS_ROLE(master) && WORD(keyed) && !is_root(c)) return;
  uint32_t origin = message_is_routed(frame) ? frame->address : frame->source;
  if (frame->type == Type_fix) take_report(c, frame, bytes, origin);
  if (!is_our_hop) return;
  if (IS_ROLE(master)) {
    if (frame->type != Type_fix && !reaches_master(c, frame, bytes, origin)) return;
  } else if (message_is_routed(frame)) {
    relay_take(c, frame, bytes);
  }
  if (origin > Address_last) return;
  c->traffic.next_hop[origin] =
      is_fixed_address(frame->source) && frame->source != origin ? (uint8_t)frame->source : 0;
}

/* A board that does not know its address yet knows its assignment by its device id. */
static void take_downward(Context *c, Frame *frame, int bytes, int hop) {
  if (hop != frame->address) {
    if (IS_ROLE(anchor) && hop == WORD(address) && message_is_routed(frame))
      relay_take(c, frame, bytes);
    return;
  }
  if (hop != WORD(address) && (frame->type != Type_assign || frame->first_word != WORD(deviceId)))
    return;
  if (is_genuine(c, frame, bytes, WORD(nonce), &c->own.last_command, INT32_MAX)) {
    queue_for_script(c, frame, bytes);
  }
}

void message_received(Context *c, Frame *frame, int bytes) {
  if (frame->flags & AirFlag_signed) bytes -= Air_signatureBytes;
  int is_routed = message_is_routed(frame);
  int hop = is_routed ? frame->destination & 255 : frame->destination;
  if (hop == Address_broadcast) {
    take_tuning(c, frame, bytes);
  } else if (message_goes_up(frame)) {
    if (!IS_ROLE(tag)) take_upward(c, frame, bytes, hop == WORD(address));
  } else if (!IS_ROLE(master) && (is_routed || frame->source == Address_master)) {
    take_downward(c, frame, bytes, hop);
  }
}
