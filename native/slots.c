/* Chooses when this node sends next, and what. See shared/schedule.ts for the cycle. */
#include "context.h"

enum {
  /* Time to restart the receiver, compose, sign and load a frame, and arm it. */
  PREPARE_US = 420,
  /* Smart power counts on at most one frame a millisecond (User Manual 7.2.31.2). */
  MIN_GAP_US = 1020,
  /* Stamps come at most this often, so that a pair's fit the master's serial line. */
  RANGING_US = 10000,
  BURST_TURNS = 4,
  BURST_EVERY_TURNS = 16,
  /* Stamps need frames in a row, so a ranging node briefs only in one of this many of its turns. */
  RANGING_BRIEFS_EVERY = 4,
  /* Children brief in every fourth cycle; this many without one, and there are none. */
  CHILDLESS_CYCLES = 32,
  /* Its cycle must not come round again (message_cycle) before it has been heard. */
  OLDEST_PARCEL_CYCLES = 120,
  CYCLES_PLANNED = 3,
};

__attribute__((noinline)) int32_t slots_length(const Context *c, uint32_t slots) {
  return COARSE_US(slots * UNSIGNED(slotUs));
}

__attribute__((noinline)) int32_t cycle_length(const Context *c) {
  return COARSE_US(UNSIGNED(cycleUs));
}

int slot_is_ranging(const Context *c, uint32_t cycle) {
  if (WORD(rangeCount) <= 0) return 0;
  uint32_t every = (RANGING_US - 1) / UNSIGNED(cycleUs) + 1;
  return cycle % every == 0 &&
         (!WORD(rangeInBursts) || cycle / every % BURST_EVERY_TURNS < BURST_TURNS);
}

int slot_is_round(const Context *c, uint32_t cycle) {
  return WORD(cyclesPerRound) && cycle % UNSIGNED(cyclesPerRound) == UNSIGNED(roundPhase);
}

int slot_is_briefing_turn(uint32_t number, uint32_t cycle) {
  return (cycle + number) % Air_briefEveryCycles == 0;
}

uint32_t slot_of_fixed(const Context *c, uint32_t address) {
  return address ? UNSIGNED(joinSlots) + anchor_number(address) : 0;
}

static uint32_t reporters(const Context *c) {
  uint32_t places = UNSIGNED(reportSlots) * UNSIGNED(reportEvery);
  return places < Capacity_reporters ? places : Capacity_reporters;
}

static uint32_t first_report_slot(const Context *c) {
  return 1 + UNSIGNED(joinSlots) + UNSIGNED(anchorSlots);
}

/* In the first report slots a tag is still solving, and its fix would wait a whole cycle. Those
 * tags have a second place after the others, if the relays need not give up a slot for it. */
static uint32_t late_slots(const Context *c) {
  uint32_t slots = first_report_slot(c) + UNSIGNED(reportSlots) * (1 + UNSIGNED(reportEvery));
  return (slots + Timing_solvingSlots) * UNSIGNED(slotUs) <= UNSIGNED(cycleUs) ? Timing_solvingSlots
                                                                               : 0;
}

uint32_t slot_after_reports(const Context *c) {
  return first_report_slot(c) + UNSIGNED(reportSlots) + (WORD(reportSlots) ? late_slots(c) : 0);
}

/* What the cycle has left, up to one for each tag. */
int32_t slot_relay_count(const Context *c) {
  int32_t spare = WORD(cycleUs) / WORD(slotUs) - (int32_t)slot_after_reports(c);
  return spare < (int32_t)reporters(c) ? spare : (int32_t)reporters(c);
}

/* Our slot in that cycle, or -1 for none. */
static int32_t slot_in(const Context *c, uint32_t cycle) {
  uint32_t address = UNSIGNED(address);
  if (IS_ROLE(master)) return 0;
  int slot_1_is_lent = !WORD(joinSlots) && cycle % Timing_joinEveryCycles == 0;
  if (address == Address_none) return WORD(joinSlots) || slot_1_is_lent ? 1 : -1;
  if (IS_ROLE(anchor)) {
    if (anchor_number(address) > UNSIGNED(anchorSlots) || (address == 1 && slot_1_is_lent))
      return -1;
    return (int32_t)slot_of_fixed(c, address);
  }
  uint32_t place = tag_index(address), every = UNSIGNED(reportEvery), slot = place / every;
  if (slot >= UNSIGNED(reportSlots) || place % every != cycle % every) return -1;
  if (slot < late_slots(c)) slot = UNSIGNED(reportSlots) + Timing_solvingSlots - 1 - slot;
  return (int32_t)(first_report_slot(c) + slot);
}

static int has_body(const Context *c, int body) {
  uint32_t cycle = c->own.send_cycle;
  if (body == Body_outbox) return WORD(outboxBytes);
  if (WORD(address) == Address_none) return 0;
  if (IS_ROLE(tag))
    return body == Body_report && c->round.report_bytes && WORD(flags) & Health_scheduled;
  if (body == Body_tuning) return WORD(tuningIsDue);
  if (body == Body_queued) return IS_ROLE(anchor) && c->fixed.queued;
  if (body == Body_dueBriefing) {
    return slot_is_briefing_turn(anchor_number(UNSIGNED(address)), cycle) &&
           (IS_ROLE(master) || WORD(rangeCount) <= 0 ||
            cycle / Air_briefEveryCycles % RANGING_BRIEFS_EVERY == 0);
  }
  /* Those who follow this node need each cycle's frame, and a ranging peer its stamps. */
  return body == Body_beacon &&
         (IS_ROLE(master) || is_root(c) || cycle - c->fixed.needed_cycle < CHILDLESS_CYCLES ||
          slot_is_ranging(c, cycle) || (slot_is_round(c, cycle) && WORD(flags) & Health_scheduled));
}

/* False if there is nothing to say in our slot. */
static int choose_body(Context *c) {
  for (uint32_t bodies = UNSIGNED(priorities);; bodies >>= 4) {
    c->own.send_body = bodies & 15;
    if (has_body(c, c->own.send_body)) return 1;
    if (!bodies) return 0;
  }
}

static int can_make(Context *c, Coarse start, int32_t slot, Coarse now) {
  State *own = &c->own;
  uint32_t slot_us = (uint32_t)slot * UNSIGNED(slotUs);
  if (slot < 0 || slot_us >= UNSIGNED(cycleUs)) return 0;
  if (!IS_ROLE(tag)) own->send_slot = slot;
  own->send_at = start + (Coarse)slots_length(c, (uint32_t)slot);
  return coarse_between(now, own->send_at) > COARSE_US(PREPARE_US) &&
         own->send_at - own->last_sent_at > COARSE_US(MIN_GAP_US);
}

static int is_too_old(const Parcel *parcel, uint32_t cycle) {
  return !parcel->is_own && cycle - parcel->cycle > OLDEST_PARCEL_CYCLES;
}

/* Each tag has a relay slot, which passes from hop to hop in the direction of the master. Slots
 * next to each other belong to different hops, which keeps a relay's frames a millisecond apart. */
static int plan_relay_slot(Context *c, Coarse start, Coarse now) {
  int32_t slots = slot_relay_count(c);
  if (slots <= 0 || WORD(address) == Address_none) return 0;
  uint32_t cycle = c->own.send_cycle,
           every = (reporters(c) + (uint32_t)slots - 1) / (uint32_t)slots;
  uint32_t next_own_us = UNSIGNED(cycleUs) + slot_of_fixed(c, UNSIGNED(address)) * UNSIGNED(slotUs);
  for (uint32_t i = 0, tag = cycle % every; tag < reporters(c); i++, tag += every) {
    Parcel *parcel = &c->traffic.reports[tag];
    if (!parcel->bytes) continue;
    if (is_too_old(parcel, cycle)) parcel->bytes = 0;
    uint32_t slot = slot_after_reports(c) + i;
    if (!parcel->bytes || (cycle / every + i + UNSIGNED(hops)) % Timing_relayTurns) continue;
    if (slot * UNSIGNED(slotUs) + MIN_GAP_US >= next_own_us) break;
    c->fixed.send_report = (uint8_t)tag;
    c->own.send_body = Body_relayedReport;
    if (can_make(c, start, (int32_t)slot, now)) return 1;
  }
  return 0;
}

static void drop_old_parcels(Context *c) {
  Fixed *fixed = &c->fixed;
  while (fixed->queued &&
         is_too_old(&c->traffic.queue[fixed->queue_first], UNSIGNED(cycle) + CYCLES_PLANNED)) {
    fixed->queue_first = (fixed->queue_first + 1) % QUEUE_PARCELS;
    fixed->queued--;
    COUNTER(relayFull)++;
  }
}

static int plan_next_frame(Context *c, Coarse now) {
  State *own = &c->own;
  if (!has_network(c) || sync_silence(c, now) > WORD(patience) + 1) return 0;
  /* Without the time, the master's frames would mislead all that hear them. */
  if (IS_ROLE(master) && !WORD(locked)) return 0;
  if (IS_ROLE(anchor)) drop_old_parcels(c);
  Coarse start = own->cycle_at;
  for (uint32_t ahead = 0; ahead < CYCLES_PLANNED; ahead++, start += (Coarse)cycle_length(c)) {
    own->send_cycle = UNSIGNED(cycle) + ahead;
    if (can_make(c, start, slot_in(c, own->send_cycle), now) && choose_body(c)) return 1;
    if (IS_ROLE(anchor) && plan_relay_slot(c, start, now)) return 1;
  }
  return 0;
}

int slot_plan(Context *c, Coarse now) {
  State *own = &c->own;
  /* Too late to improve on the frame that is loaded. */
  if (own->send_planned && coarse_between(now, own->send_at) <= COARSE_US(PREPARE_US)) return 0;
  return own->send_planned = plan_next_frame(c, now);
}
