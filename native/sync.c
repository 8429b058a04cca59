/* Which network we follow, its clock, and how well the other fixed nodes agree with it. */
#include "context.h"
#include "numbers.h"

enum {
  /* Without its source for this long, a node lets go and takes the next master that it hears. */
  LOST_US = 200000,
  /* A tag needs only the clock's rate, which any anchor gives as well as the master. */
  SOURCE_LOST_US = 80000,
  /* Masters start at a random cycle, so frames outside this window belong to another one. */
  CYCLES_BEHIND = 2,
  CYCLES_AHEAD = LOST_US / Timing_shortestCycleUs + 1,
  RECENT_ROUND_US = 3000000,
  FIRST_ECHO_WEIGHT = 4,
  LAST_ECHO_WEIGHT = 16,
  RESIDUAL_STEP_MM = 150,
  RESIDUAL_WEIGHT = 8,
};

/* One echo moves the estimate by at most this over its weight squared, so reflections count little.
 */
#define ECHO_LIMIT_MM 960.0f

static float distance_mm(const Context *c, int address) {
  float sum = 0;
  for (int axis = 0; axis < 3; axis++) {
    float span = (float)c->peer[address][Peer_xMm + axis] - (float)c->word[Word_xMm + axis];
    sum += span * span;
  }
  return __builtin_sqrtf(sum);
}

/* The filter maps a sync's arrival to its departure; the master's time is later by the flight. */
float sync_flight_mm(const Context *c) {
  return IS_ROLE(master) ? 0 : distance_mm(c, Address_master);
}

void sync_restart_clock(Context *c) {
  c->own.clock.accepted = WORD(locked) = 0;
}

static int is_sync_beacon(const Frame *frame) {
  return frame->source == Address_master && !(frame->flags & AirFlag_message);
}

static int has_master_time(const Frame *frame) {
  return frame->source == Address_master ||
         (frame->source <= Address_lastAnchor && frame->flags & AirFlag_usable);
}

int sync_admits(Context *c, const Frame *frame) {
  State *own = &c->own;
  if (!own->following && !IS_ROLE(master)) {
    if (!(IS_ROLE(tag) ? has_master_time(frame) : is_sync_beacon(frame))) return 0;
    own->following = 1;
    own->source = frame->source;
    own->cycle = frame->cycle;
  }
  uint32_t place = frame->cycle - own->cycle + CYCLES_BEHIND;
  int ours = IS_ROLE(master) ? place <= CYCLES_BEHIND && frame->source != Address_master
                             : place <= CYCLES_BEHIND + CYCLES_AHEAD;
  if (own->has_schedule && is_sync_beacon(frame) && frame->session != WORD(session)) ours = 0;
  if (!ours) COUNTER(otherMaster)++;
  return ours;
}

void sync_expire(Context *c, Coarse now) {
  State *own = &c->own;
  if (now - own->last_round_at > COARSE_US(RECENT_ROUND_US)) own->last_round_is_recent = 0;
  if (IS_ROLE(master) || now - own->source_at < COARSE_US(LOST_US)) return;
  own->source_at = now; /* a tag goes on saying why it has no fix */
  own->following = own->has_schedule = own->send_planned = own->heard_count = 0;
  sync_restart_clock(c);
  if (IS_ROLE(tag)) round_report_lost(c);
}

/* The master says how late it heard us. Half of that, with what we had already allowed for, is
 * the error of the path: it holds survey and antenna errors, which would otherwise enter every
 * TDoA value in full. */
static void take_echo(Context *c, int32_t echo_mm) {
  WORD(echoes) += WORD(echoes) < LAST_ECHO_WEIGHT - FIRST_ECHO_WEIGHT;
  float gain = 1 / (float)(FIRST_ECHO_WEIGHT + WORD(echoes));
  float error_mm = ((float)echo_mm - c->own.path_error_mm) / 2;
  c->own.path_error_mm += within(error_mm, ECHO_LIMIT_MM * gain) * gain;
}

static void take_briefing(Context *c, const Frame *frame) {
  if (frame->session != WORD(session)) {
    /* The replay counter starts again, so what was signed for the old nonce must die with it. */
    WORD(session) = frame->session;
    WORD(nonce) = (int32_t)((uint32_t)WORD(nonce) + 1);
    c->own.last_signed_cycle[Address_master] = frame->cycle;
  }
  for (int i = 0; i < Air_scheduleFields; i++) c->word[Word_cycleUs + i] = frame->schedule[i];
  c->own.has_schedule = WORD(cycleUs) >= Timing_shortestCycleUs && WORD(reportEvery) &&
                        WORD(slotUs) >= Timing_shortestSlotUs;
  if (frame->echo_address == WORD(address)) take_echo(c, frame->echo_mm);
}

static void feed_clock(Context *c, const Frame *frame, Stamp local) {
  State *own = &c->own;
  own->cycle = frame->cycle;
  own->source_at = coarse_of(local);
  int outcome = clock_update(&own->clock, local, stamp_read(frame->time));
  if (outcome == CLOCK_OUTLIER) COUNTER(syncOutliers)++;
  if (outcome == CLOCK_RESTARTED) COUNTER(clockRestarts)++;
  WORD(locked) = clock_is_locked(&own->clock);
}

/* Anchors keep a smoothed residual, which shows a bump. The master keeps the last, to echo it. */
static void take_residual(Context *c, const Frame *frame, Stamp local) {
  int32_t *peer = c->peer[frame->source];
  if (!WORD(locked) || !(WORD(flags) & RowFlag_placed) || !peer[Peer_placed]) return;
  float late_ticks = clock_lateness_ticks(&c->own.clock, local, (uint32_t)stamp_read(frame->time));
  float residual_mm = late_ticks * MM_PER_TICK + sync_flight_mm(c) - distance_mm(c, frame->source);
  residual_mm = within(residual_mm, INT16_MAX);
  if (IS_ROLE(master) || !peer[Peer_residualMm]) {
    peer[Peer_residualMm] = nearest(residual_mm);
    c->own.unechoed |= 1u << frame->source;
  } else {
    float step_mm = residual_mm - (float)peer[Peer_residualMm];
    if (step_mm > RESIDUAL_STEP_MM) step_mm = RESIDUAL_STEP_MM; /* perhaps a reflection */
    peer[Peer_residualMm] += nearest(step_mm * (1.0f / RESIDUAL_WEIGHT));
  }
  peer[Peer_heard] = 1;
}

void sync_take(Context *c, const Frame *frame, Stamp local) {
  State *own = &c->own;
  if (!has_master_time(frame)) return;
  if (frame->source == Address_master) {
    if (is_sync_beacon(frame)) take_briefing(c, frame);
    own->sync_cycle = frame->cycle;
    own->sync_at = coarse_of(local);
    own->sync_flags = frame->flags;
    own->replan = 1;
  } else if (!IS_ROLE(tag)) {
    take_residual(c, frame, local);
    return;
  }
  int source_is_lost = coarse_of(local) - own->source_at > COARSE_US(SOURCE_LOST_US);
  if (frame->source != own->source && source_is_lost) {
    own->source = frame->source;
    sync_restart_clock(c);
  }
  if (frame->source == own->source) feed_clock(c, frame, local);
}
