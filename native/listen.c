/* When the receiver is needed. It draws seven times what the idle chip does. */
#include "context.h"

enum {
  /* The preamble, the receiver's start, and room for two crystals and a few hops to disagree. */
  FRAME_LEAD_US = 138 + 16 + 26,
  /* A shorter pause would cost the processor more than it saves the radio. */
  SHORTEST_PAUSE_US = 500,
  /* Twice is no longer bad luck: the schedule may have changed. */
  SEARCH_AFTER_CYCLES = 2,
};

/* A tag may have chosen an anchor that does not expect it, so each looks now and then. */
static uint32_t last_slot(const Context *c, uint32_t cycle) {
  if (IS_ROLE(anchor)) {
    if ((WORD(listen) == Listen_toReportsToo || WORD(hasChildren)) && WORD(reportSlots)) {
      return slot_after_reports(c) - 1 + (uint32_t)slot_relay_count(c);
    }
    if (cycle / UNSIGNED(reportEvery) % UNSIGNED(scanEvery) == 0) return slot_after_reports(c) - 1;
  }
  return UNSIGNED(joinSlots) + UNSIGNED(anchorSlots);
}

Window listen_window(const Context *c, Coarse now) {
  Window always = {0, INT32_MAX};
  if (IS_ROLE(master)) return always;
  if (!has_network(c)) return (Window){WORD(resting) ? INT32_MAX : 0, INT32_MAX};
  if (WORD(listen) == Listen_always || !WORD(locked) || WORD(parent) == Tree_nobody ||
      sync_silence(c, now) >= SEARCH_AFTER_CYCLES) {
    return always;
  }
  int32_t start = coarse_between(now, c->own.cycle_at), slot = slots_length(c, 1);
  for (uint32_t ahead = 0; ahead < 3; ahead++, start += cycle_length(c)) {
    uint32_t first = 0, last = last_slot(c, UNSIGNED(cycle) + ahead);
    if (IS_ROLE(tag) && !round_is_wanted(c, UNSIGNED(cycle) + ahead)) {
      first = last = slot_of_fixed(c, UNSIGNED(parent));
    }
    uint32_t busy_us = FRAME_LEAD_US + FRAME_TAIL_US + SHORTEST_PAUSE_US;
    if (last > 2 * Size_peers || (last - first) * UNSIGNED(slotUs) + busy_us > UNSIGNED(cycleUs))
      break;
    int32_t closes = start + (int32_t)last * slot + COARSE_US(FRAME_TAIL_US);
    if (closes > 0)
      return (Window){start + (int32_t)first * slot - COARSE_US(FRAME_LEAD_US), closes};
  }
  return always;
}
