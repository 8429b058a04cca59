/* A tag's round: gathers its frames, solves it, and reports the result. */
#include "context.h"
#include "numbers.h"

/* After a pause the solver starts cold. This period tells it that the round must stand alone. */
#define RARE_ROUNDS_S 60.0f
#define M_PER_TICK (MM_PER_TICK / 1000)

_Static_assert(METHOD_PAPER == Method_paper && METHOD_BANCROFT == Method_bancroft, "methods");
_Static_assert(FIX_TOO_FEW_ANCHORS == FixStatus_tooFewAnchors &&
                   FIX_BAD_GEOMETRY == FixStatus_badGeometry &&
                   FIX_INCONSISTENT == FixStatus_inconsistent,
               "statuses");

void round_add(Context *c, const Frame *frame, Stamp local) {
  State *own = &c->own;
  if (own->heard_count && frame->cycle != own->round_cycle) round_close(c);
  if (!(frame->flags & AirFlag_usable) || !c->peer[frame->source][Peer_placed]) return;
  /* Slots go by address, so this also refuses repeats, and bounds the table. */
  if (own->heard_count && frame->source <= own->heard[own->heard_count - 1].source) return;
  if (!own->heard_count && frame->cycle == own->round_cycle) return;
  own->round_cycle = frame->cycle;
  own->heard[own->heard_count++] =
      (Heard){local, (uint32_t)stamp_read(frame->time), (uint8_t)frame->source, frame->sigma};

  /* The marker of the last anchor's frame. Without a schedule, the next cycle ends the round. */
  int32_t slots = WORD(anchorSlots) - frame->source + (frame->source ? 0 : WORD(joinSlots));
  uint32_t left_us = (uint32_t)slots * (uint32_t)WORD(slotUs);
  if (!own->has_schedule || left_us > Timing_longestCycleUs) left_us = Timing_longestCycleUs;
  own->close_at = coarse_of(local) + COARSE_US(left_us);
}

static void prepare_arrivals(Context *c, int count, Coarse end) {
  State *own = &c->own;
  float first_ticks = 0;
  for (int i = 0; i < count; i++) {
    const Heard *heard = &own->heard[i];
    Arrival *arrival = &own->arrivals[i];
    for (int axis = 0; axis < 3; axis++) {
      arrival->anchor_m[axis] = (float)c->peer[heard->source][Peer_xMm + axis] * 0.001f;
    }
    float late_ticks = clock_lateness_ticks(&own->clock, heard->local, heard->master);
    if (i == 0) first_ticks = late_ticks;
    float sync_m = sigma_of_code_mm(heard->sigma) * 0.001f;
    arrival->range_m = (late_ticks - first_ticks) * M_PER_TICK;
    arrival->age_s = (float)(end - coarse_of(heard->local)) * SECONDS_PER_COARSE;
    arrival->variance_m2 = clock_noise(&own->clock) * (M_PER_TICK * M_PER_TICK) + sync_m * sync_m;
    arrival->id = heard->source;
  }
}

/* Times on the serial line are bits 39:16 of the master's clock. */
static void send_tdoa(Context *c, int count, Coarse end, int32_t master_time) {
  uint8_t message[TdoaByte_arrivals + Size_peers * ArrivalByte_BYTES], *at = message;
  at = put_integer(at, Type_tdoa | count << 8, 2);
  at = put_integer(at, master_time, 3);
  for (int i = 0; i < count; i++) {
    *at++ = c->own.heard[i].source;
    at = put_integer(at, nearest(within(c->own.arrivals[i].range_m, 8000) * 1000), 3);
    at = put_integer(at, (int32_t)((end - coarse_of(c->own.heard[i].local)) >> 8), 2);
  }
  serial_queue(c, message, (int)(at - message));
}

static void report(Context *c, const Fix *fix, int32_t master_time) {
  uint8_t *message = c->own.report;
  put_integer(message, Type_fix | (fix->status | fix->used << 3) << 8 | Address_cable << 16, 3);
  put_integer(message + FixByte_time, master_time, 3);
  if (fix->status == FIX_OK) {

    for (int axis = 0; axis < 3; axis++) {
      int32_t position_mm = nearest(within(fix->position_m[axis], 8000) * 1000);
      int32_t speed_cmps = nearest(within(fix->velocity_mps[axis], 320) * 100);
      c->word[Word_xMm + axis] = position_mm;
      put_integer(message + FixByte_position + 3 * axis, position_mm, 3);
      put_integer(message + FixByte_velocity + 2 * axis, speed_cmps, 2);
      message[FixByte_sigma + axis] = sigma_code(fix->sigma_m[axis] * 1000);
    }
    message[FixByte_correlation] = (uint8_t)nearest(fix->correlation_xy * 127);
    __builtin_memcpy(&WORD(fixSigmas), message + FixByte_sigma, 4);
    COUNTER(fixes)++;
  } else {
    COUNTER(roundsWithoutFix)++;
  }
  if (WORD(streamFixes)) serial_queue(c, message, FixByte_BYTES);
  c->own.report_is_new = 1;
  c->own.replan |= WORD(flags) & Health_scheduled;
}

void round_report_lost(Context *c) {
  Fix fix = {.status = FixStatus_noSync};
  report(c, &fix, (int32_t)(coarse_of(c->own.clock.remote) >> 8));
}

void round_close(Context *c) {
  State *own = &c->own;
  int count = own->heard_count;
  own->heard_count = 0;
  if (!WORD(locked)) {
    round_report_lost(c);
    return;
  }
  Stamp last = own->heard[count - 1].local;
  Coarse end = coarse_of(last);
  int32_t master_time = (int32_t)(coarse_of(clock_to_remote(&own->clock, last, 0)) >> 8);
  prepare_arrivals(c, count, end);
  if (WORD(tdoaEvery) && ++own->rounds % (uint32_t)WORD(tdoaEvery) == 0) {
    send_tdoa(c, count, end, master_time);
  }

  float elapsed_s = (float)(end - own->last_round_at) * SECONDS_PER_COARSE;
  if (!own->last_round_is_recent) {
    __builtin_memset(&own->solver, 0, sizeof own->solver);
    elapsed_s = own->sync_flags & AirFlag_everyCycle ? 0 : RARE_ROUNDS_S;
  }
  own->last_round_at = end;
  own->last_round_is_recent = 1;
  SolverSettings settings = {WORD(method), WORD(iterations), (float)WORD(dampingMilli) * 0.001f,
                             WORD(heightIsFixed), (float)WORD(heightMm) * 0.001f};
  Fix fix = {0};
  solver_round(&own->solver, &settings, own->arrivals, count, elapsed_s, &fix);
  report(c, &fix, master_time);
}
