/* Holds what an anchor passes on, and knows where each message goes next. A relay neither checks
 * nor renews a signature: only the two ends do. */
#include "context.h"

/* A free place at the end of the queue, or none. */
Parcel *relay_add(Context *c) {
  Fixed *fixed = &c->fixed;
  if (fixed->queued == QUEUE_PARCELS) {
    COUNTER(relayFull)++;
    return 0;
  }
  c->own.replan |= !fixed->queued;
  return &c->traffic.queue[(fixed->queue_first + fixed->queued++) % QUEUE_PARCELS];
}

/* Of each tag only the latest report waits. Without relay slots, reports take what the queue has
 * to spare. */
static Parcel *place_for_report(Context *c, uint32_t tag) {
  if (!is_tag_address(tag)) return 0;
  if (slot_relay_count(c) <= 0) return c->fixed.queued ? 0 : relay_add(c);
  Parcel *parcel = &c->traffic.reports[tag_index(tag)];
  c->own.replan |= !parcel->bytes;
  return parcel;
}

void relay_take(Context *c, const Frame *frame, int bytes) {
  WORD(hasChildren) = 1;
  if (message_goes_up(frame) && is_root(c)) return;
  Parcel *parcel = frame->type == Type_fix ? place_for_report(c, frame->address) : relay_add(c);
  if (!parcel) return;
  parcel->cycle = message_cycle(frame);
  parcel->flags = frame->flags & AirFlag_signed;
  parcel->bytes = (uint8_t)(bytes - AirByte_body + (parcel->flags ? Air_signatureBytes : 0));
  parcel->is_own = 0;
  __builtin_memcpy(parcel->body, frame->message, parcel->bytes);
}

uint32_t relay_next_hop(const Context *c, const Frame *frame) {
  if (IS_ROLE(tag) || message_goes_up(frame)) return UNSIGNED(parent);
  uint32_t target = frame->address;
  /* No way is known yet to a board that has just joined, but one is to the node that it chose. */
  if (frame->type == Type_assign && frame->code & Air_viaMark) {
    uint32_t via = frame->code - Air_viaMark;
    if (via == UNSIGNED(address)) return target;
    target = via;
  }
  return target <= Address_last && c->traffic.next_hop[target] ? c->traffic.next_hop[target]
                                                               : target;
}
