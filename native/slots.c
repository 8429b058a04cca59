/* Chooses when this node sends next, and what. See shared/schedule.ts for the cycle. */
#include "context.h"
#include "numbers.h"

enum {
  /* Time to restart the receiver, compose, sign and load a frame, and arm it. */
  PREPARE_US = 420,
  /* Smart power counts on at most one frame a millisecond (User Manual 7.2.31.2). */
  MIN_GAP_US = 1020,
  /* Listeners need the schedule and the position, which messages displace. */
  MAX_MESSAGES_IN_A_ROW = 3,
  /* Stamps come at most this often, so that a pair's fit the master's serial line. */
  RANGING_US = 10000,
  /* More in a row are less likely reflections than a crystal that is running away. */
  MAX_REJECTED_SYNCS = 1,
};

/* An anchor whose clock may be further off than this (25 cm) keeps out of the round. */
#define WORST_SYNC_VARIANCE 2800.0f

int slot_is_ranging(const Context *c, uint32_t cycle) {
  return WORD(rangeCount) > 0 && WORD(cycleUs) &&
         cycle % (uint32_t)((RANGING_US - 1) / WORD(cycleUs) + 1) == 0;
}

static int is_placed(const Context *c) {
  return WORD(flags) & RowFlag_placed;
}

static void plan_sync(Context *c, Coarse now) {
  State *own = &c->own;
  /* After a stall the cycles that passed are skipped, so the others' count stays right. */
  int32_t cycle = COARSE_US(WORD(cycleUs));
  int32_t behind = coarse_between(own->send_at, now + COARSE_US(PREPARE_US));
  uint32_t cycles = 1 + (uint32_t)(behind > 0 ? behind : 0) / (uint32_t)cycle;
  own->send_at += cycles * (uint32_t)cycle;
  own->send_cycle = own->cycle += cycles;

  uint32_t every = (uint32_t)WORD(cyclesPerRound);
  own->send_flags = every == 1 ? AirFlag_everyCycle : 0;
  if (every && own->cycle - own->last_round_cycle >= every) {
    own->send_flags |= AirFlag_round | (is_placed(c) ? AirFlag_usable : 0);
  }
  int may_carry = own->messages_in_a_row < MAX_MESSAGES_IN_A_ROW;
  own->send_body = WORD(outboxBytes) && may_carry ? BODY_OUTBOX : BODY_BEACON;
}

/* Our slot in that cycle, or 0 for none. */
static uint32_t slot_in(const Context *c, uint32_t cycle) {
  uint32_t address = (uint32_t)WORD(address);
  int slot_1_is_lent = !WORD(joinSlots) && cycle % Timing_joinEveryCycles == 0;
  if (address == Address_none) return WORD(joinSlots) || slot_1_is_lent;
  if (address <= Address_lastAnchor) {
    if (address > (uint32_t)WORD(anchorSlots) || (address == 1 && slot_1_is_lent)) return 0;
    return (uint32_t)WORD(joinSlots) + address;
  }
  uint32_t place = address - Address_firstTag, every = (uint32_t)WORD(reportEvery);
  if (place / every >= (uint32_t)WORD(reportSlots) || place % every != cycle % every) return 0;
  return (uint32_t)(WORD(joinSlots) + WORD(anchorSlots)) + 1 + place / every;
}

static int may_take_part(const Context *c, int cycles_ahead, Coarse at) {
  return c->own.sync_flags & (cycles_ahead ? AirFlag_everyCycle : AirFlag_round) && is_placed(c) &&
         WORD(flags) & Health_scheduled && c->peer[Address_master][Peer_placed] && WORD(locked) &&
         c->own.clock.rejected <= MAX_REJECTED_SYNCS &&
         clock_variance(&c->own.clock, at) < WORST_SYNC_VARIANCE;
}

/* False if there is nothing to say in that slot. */
static int choose_body(Context *c, int cycles_ahead) {
  State *own = &c->own;
  own->send_flags = may_take_part(c, cycles_ahead, own->send_at) ? AirFlag_usable : 0;
  if (WORD(outboxBytes)) {
    own->send_body = BODY_OUTBOX;
  } else if (WORD(address) == Address_none) {
    return 0;
  } else if (IS_ROLE(tag)) {
    own->send_body = BODY_REPORT;
    return own->report_is_new && WORD(flags) & Health_scheduled;
  } else if (slot_is_ranging(c, own->send_cycle)) {
    own->send_body = BODY_STAMPS;
  } else {
    own->send_body = BODY_BEACON;
    return own->send_flags;
  }
  return 1;
}

/* Slots count from the arrival of the last sync. Over the holdover the crystals differ by a few
 * microseconds, which a slot absorbs; the frame carries its exact time. */
static int plan_own_slot(Context *c, Coarse now) {
  State *own = &c->own;
  if (!own->has_schedule || own->cycle - own->sync_cycle > Timing_holdoverCycles) return 0;
  for (int ahead = 0; ahead <= Timing_holdoverCycles; ahead++) {
    own->send_cycle = own->sync_cycle + (uint32_t)ahead;
    uint32_t slot = slot_in(c, own->send_cycle);
    uint32_t slot_us = slot * (uint32_t)WORD(slotUs);
    if (!slot || slot_us >= (uint32_t)WORD(cycleUs)) continue;
    own->send_at = own->sync_at + COARSE_US((uint32_t)(ahead * WORD(cycleUs)) + slot_us);
    if (coarse_between(now, own->send_at) > COARSE_US(PREPARE_US) &&
        own->send_at - own->last_sent_at > COARSE_US(MIN_GAP_US) && choose_body(c, ahead)) {
      return 1;
    }
  }
  return 0;
}

int slot_plan(Context *c, Coarse now) {
  State *own = &c->own;
  /* Too late to improve on the frame that is loaded. */
  if (own->send_planned && coarse_between(now, own->send_at) <= COARSE_US(PREPARE_US)) return 0;
  if (IS_ROLE(master)) plan_sync(c, now);
  return own->send_planned = IS_ROLE(master) || plan_own_slot(c, now);
}
