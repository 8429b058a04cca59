/* A tag's round: gathers its frames, solves it, and reports the result. */
#include "context.h"
#include "numbers.h"

#define M_PER_TICK (MM_PER_TICK / 1000)

/* Ticks of rate times seconds of age, in metres. */
#define M_PER_RATE_S (M_PER_TICK * 952.15f)
/* A time scale this far from ours has been on its own for long, and has another rate. */
#define APART_TICKS 64000.0f

int round_is_wanted(const Context *c, uint32_t cycle) {
  return WORD(cyclesPerRound) &&
         cycle % (UNSIGNED(cyclesPerRound) * UNSIGNED(roundEvery)) == UNSIGNED(roundPhase);
}

static const Peer *peer_of(const Context *c, const Heard *heard) {
  return &c->peer[anchor_number(heard->source)];
}

/* Of more anchors than the solver takes, the strongest count. */
static Heard *place_for(Context *c, const Peer *peer) {
  Round *round = &c->round;
  if (round->count < SOLVER_MAX_ARRIVALS) return &c->solving.heard[round->count++];
  Heard *weakest = 0;
  for (Heard *heard = c->solving.heard; heard < c->solving.heard + SOLVER_MAX_ARRIVALS; heard++) {
    if (peer_of(c, heard)->level_dbm >= peer->level_dbm) continue;
    peer = peer_of(c, heard);
    weakest = heard;
  }
  return weakest;
}

void round_add(Context *c, const Peer *peer, const Frame *frame, Stamp local) {
  Round *round = &c->round;
  if (round->count && frame->cycle != round->cycle) round_close(c);
  if (!(frame->flags & AirFlag_usable) || !peer->placed || !round_is_wanted(c, frame->cycle))
    return;
  /* Slots go by address, so this also refuses repeats. */
  if (round->count ? frame->source <= round->last_source : frame->cycle == round->cycle) return;
  round->cycle = frame->cycle;
  round->last_source = frame->source;
  /* The marker of the last anchor's frame. */
  uint32_t slots = UNSIGNED(joinSlots) + UNSIGNED(anchorSlots) - slot_of_fixed(c, frame->source);
  round->close_at = coarse_of(local) + (Coarse)slots_length(c, slots <= Size_peers ? slots : 0);
  Heard *heard = place_for(c, peer);
  if (!heard) return;
  *heard = (Heard){local, (uint32_t)stamp_read(frame->time), (uint8_t)frame->source, frame->sigma,
                   peer->root};
  round->end = local;
}

static int count_with_root(const Context *c, int count, int root) {
  int found = 0;
  for (int i = 0; i < count; i++) found += c->solving.heard[i].root == root;
  return found;
}

/* Anchors with different roots drift apart, so a round takes those of the commonest root only. */
static void keep_to_commonest_root(Context *c, int count) {
  int most = count_with_root(c, count, WORD(root));
  for (int i = 0; i < count && 2 * most < count; i++) {
    int root = c->solving.heard[i].root, found = count_with_root(c, count, root);
    if (found <= most) continue;
    most = found;
    WORD(root) = root;
    WORD(parent) = Tree_nobody;
  }
}

/* Returns how many there are. */
static int prepare_arrivals(Context *c, int heard_count, Coarse end) {
  const Clock *clock = &c->own.clock;
  float first_ticks = 0;
  Arrival *arrival = c->solving.arrivals;
  for (const Heard *heard = c->solving.heard; heard < c->solving.heard + heard_count; heard++) {
    float late_ticks = clock_lateness_ticks(clock, heard->local, heard->master);
    if (heard->root != WORD(root) || __builtin_fabsf(late_ticks) > APART_TICKS) continue;
    for (int axis = 0; axis < 3; axis++) {
      arrival->anchor_m[axis] = (float)peer_of(c, heard)->position_mm[axis] * 0.001f;
    }
    if (arrival == c->solving.arrivals) first_ticks = late_ticks;
    arrival->range_m = (late_ticks - first_ticks) * M_PER_TICK;
    arrival->age_s = (float)(end - coarse_of(heard->local)) * SECONDS_PER_COARSE;
    float sync_m = sigma_of_code_mm(heard->sigma) * 0.001f, drift_m = arrival->age_s * M_PER_RATE_S;
    arrival->variance_m2 = clock_noise(clock) * (M_PER_TICK * M_PER_TICK) + sync_m * sync_m +
                           clock->rate_variance * drift_m * drift_m;
    arrival++->id = heard->source;
  }
  return (int)(arrival - c->solving.arrivals);
}

/* Times on the serial line are bits 39:16 of the network's clock. */
static void send_tdoa(Context *c, int count, int32_t master_time) {
  uint8_t message[TdoaByte_arrivals + SOLVER_MAX_ARRIVALS * ArrivalByte_BYTES], *at = message;
  at = put_integer(at, Type_tdoa | count << 8, 2);
  at = put_integer(at, master_time, 3);
  for (const Arrival *arrival = c->solving.arrivals; count > 0; count--, arrival++) {
    *at++ = (uint8_t)arrival->id;
    at = put_integer(at, nearest(arrival->range_m * 1000), 3);
    at = put_integer(at, nearest(arrival->age_s * (1 / (256 * SECONDS_PER_COARSE))), 2);
  }
  serial_queue(c, message, (int)(at - message));
}

static void report(Context *c, const Fix *fix, int32_t master_time) {
  uint8_t *message = c->round.report;
  int32_t outcome = fix->status | fix->used << FixPacking_statusBits;
  put_integer(message, Type_fix | outcome << 8 | Address_cable << 16, 3);
  put_integer(message + FixByte_time, master_time, 3);
  if (fix->status == FixStatus_ok) {
    for (int axis = 0; axis < 3; axis++) {
      int32_t position_mm =
          nearest(within(fix->position_m[axis], 8000) * FixPacking_positionPerMetre);
      int32_t speed = nearest(within(fix->velocity_mps[axis], 320) * FixPacking_velocityPerMps);
      c->word[Word_xMm + axis] = position_mm;
      put_integer(message + FixByte_position + FixPacking_positionBytes * axis, position_mm,
                  FixPacking_positionBytes);
      put_integer(message + FixByte_velocity + FixPacking_velocityBytes * axis, speed,
                  FixPacking_velocityBytes);
      message[FixByte_sigma + axis] = sigma_code(fix->sigma_m[axis] * 1000);
    }
    message[FixByte_correlation] =
        (uint8_t)nearest(fix->correlation_xy * FixPacking_correlationOfOne);
    __builtin_memcpy(&WORD(fixSigmas), message + FixByte_sigma, 4);
    COUNTER(fixes)++;
  } else {
    COUNTER(roundsWithoutFix)++;
  }
  put_integer(message + FixByte_period, WORD(periodMs), 2);
  c->round.report_bytes = WORD(periodMs) ? FixByte_BYTES_WITH_PERIOD : FixByte_BYTES;
  if (WORD(streamFixes)) serial_queue(c, message, c->round.report_bytes);
  c->own.replan |= WORD(flags) & Health_scheduled;
}

void round_report_lost(Context *c) {
  Fix fix = {.status = FixStatus_noSync};
  report(c, &fix, (int32_t)(coarse_of(c->own.clock.remote) >> 8));
}

void round_close(Context *c) {
  Round *round = &c->round;
  int count = round->count;
  round->count = 0;
  if (!WORD(locked)) {
    round_report_lost(c);
    return;
  }
  Coarse end = coarse_of(round->end);
  int32_t master_time = (int32_t)(coarse_of(clock_to_remote(&c->own.clock, round->end, 0)) >> 8);
  keep_to_commonest_root(c, count);
  count = prepare_arrivals(c, count, end);
  if (WORD(tdoaEvery) && ++round->rounds % UNSIGNED(tdoaEvery) == 0)
    send_tdoa(c, count, master_time);

  float elapsed_s = (float)(end - round->last_at) * SECONDS_PER_COARSE;
  if (!round->last_is_recent) { /* the solver starts cold, and is told the rounds' period */
    __builtin_memset(&c->solving.solver, 0, sizeof c->solving.solver);
    elapsed_s =
        (float)(UNSIGNED(cycleUs) * UNSIGNED(cyclesPerRound) * UNSIGNED(roundEvery)) * 1e-6f;
  }
  round->last_at = end;
  round->last_is_recent = 1;
  SolverSettings settings = {.method = WORD(method),
                             .iterations = WORD(iterations),
                             .damping = (float)WORD(dampingMilli) * 0.001f,
                             .height_is_fixed = WORD(heightIsFixed),
                             .height_m = (float)WORD(heightMm) * 0.001f,
                             .side = WORD(tuningHead) >> Head_code};
  Fix fix = {0};
  solver_round(&c->solving.solver, &settings, c->solving.arrivals, count, elapsed_s, &fix);
  report(c, &fix, master_time);
}
