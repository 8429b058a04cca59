/* Keeps the track: when to trust it, and when to search anew. */
#include "solver_parts.h"

_Static_assert(sizeof(Solver) <= 1100, "the context has no room for more");

/* A track goes on through a sparse spell for COAST_S, with a bound that widens. If round after
 * round lacks anchors, though, they are gone, and the fixes stop so that the user hears of it. */
#define COAST_S 4.0f
#define MAX_BLIND_ROUNDS 20
/* After a longer pause than this, a full round says more than the prediction. */
#define PAUSE_S 0.40625f
/* A search takes up to 2 ms. At high rates it must leave the processor time for the radio. */
#define REST_S 0.009f

/* Evidence (see search_round) that starts a track: eight agreeing arrivals, or fewer that keep
 * pointing at one place. A round with no other near it must do with less, but with two spare
 * arrivals where outliers have been seen. */
#define CONFIRMED 20.0f
#define PLAUSIBLE 4.5f
#define CHECKED 12.5f
#define EVIDENCE_KEPT 0.8125f

/* Rejections beyond this share add up to doubt, which first withholds fixes, then ends the track.
 */
#define ORDINARY_REJECTIONS 0.3125f
#define DOUBT_WITHHOLDS 1.625f
#define DOUBT_ENDS 3.5f

/* Corrections that point the same way for SWERVE_S, beyond chance, are a turn. */
#define SWERVE_S 0.015f
#define SWERVE_CHANCE 5.0f
#define SWERVE_GAIN 20.0f
#define SWERVE_MAX_M2PS2 8.0f

/* How much faster the noise is learnt while searching. */
#define SEARCHING_PACE 8.0f
/* How far a track that has gone wrong is taken to be from its last fix, squared. */
#define ASTRAY_M2 0.125f

/* Corrects the predicted track by a round, and clears `tracking` if they have parted. */
static void follow(Solver *s, float elapsed_s) {
  float before_m[3], before_m2[3];
  for (int k = 0; k < 3; k++) {
    before_m[k] = s->state[k];
    before_m2[k] = s->covariance[k][k];
  }
  filter_correct(s);
  s->doubt += (1 - ORDINARY_REJECTIONS) * (float)s->count - (float)s->used;
  if (s->doubt < 0) s->doubt = 0;
  /* A round that is too small to check itself can show neither a turn nor a better place. */
  if (s->count <= s->axes) elapsed_s = 0;
  float window_s = SWERVE_S + elapsed_s, keep = SWERVE_S / window_s;
  for (int k = 0; k < s->axes && elapsed_s > 0; k++) {
    s->swerve_m[k] = keep * s->swerve_m[k] + s->state[k] - before_m[k];
    s->swerve_m2[k] = keep * keep * s->swerve_m2[k] + before_m2[k] - s->covariance[k][k];
    float excess_m2 =
        square(s->swerve_m[k]) * (1 - s->stiffness[k]) - SWERVE_CHANCE * s->swerve_m2[k];
    if (excess_m2 > 0) {
      s->covariance[VELOCITY + k][VELOCITY + k] +=
          excess_m2 / (square(window_s) / SWERVE_GAIN + excess_m2 / SWERVE_MAX_M2PS2);
    }
  }
  /* The slower the rounds, the less a prediction is worth against one of them. */
  if (s->doubt * (1 + 10 * elapsed_s) > DOUBT_ENDS) s->tracking = 0;
  /* Noise that has tripled may be the misfit of a wrong place. A search tells. */
  if (s->extra_noise > 3 * s->extra_when_found + 2) s->tracking = 0;
}

/* Searches the round, and weighs the result with that of earlier searches. Returns a status. */
SHARED static int acquire(Solver *s, int stands_alone) {
  float last_m[3], heading[3];
  copy3(last_m, s->state);
  float spread_m2 = trace(s->covariance);
  float evidence = search_round(s);
  s->rest_s = REST_S;
  s->evidence *= EVIDENCE_KEPT;
  if (evidence < 0) {
    copy3(s->state, last_m);
    /* Once is bad luck; again and again is more noise than the radio states. */
    if (s->verdict == FixStatus_inconsistent && s->extra_noise < 31) {
      s->extra_noise += 0.375f * (1 + s->extra_noise);
    }
    return FixStatus_inconsistent;
  }
  /* Two searches must agree as closely as the sharper of them allows. */
  if (!(spread_m2 < trace(s->covariance))) spread_m2 = trace(s->covariance);
  float gap_s = s->blind_s, moved_m = direction(last_m, s->state, heading);
  float reach_m2 = 20 * spread_m2 + square(0.125f + 4 * gap_s);
  if (s->twin) s->twin = TWIN_EMERGED; /* a search may have changed sides */
  if (!(gap_s < PAUSE_S && square(moved_m) < reach_m2)) {
    s->evidence = s->looks = 0;
    s->twin = TWIN_ALWAYS;
  }
  float *velocity_mps = s->state + VELOCITY;
  if (stands_alone && s->tracking) add3(velocity_mps, velocity_mps, heading, moved_m / gap_s);
  s->doubt = 1.5f; /* a new track has yet to earn trust */
  s->extra_when_found = s->extra_noise;
  s->evidence += evidence;
  s->rejections = 0.9375f * s->rejections + (float)(s->count - s->used);
  sources_learn(s, SEARCHING_PACE);
  float needed = !stands_alone ? CONFIRMED : s->rejections > 2.5f ? CHECKED : PLAUSIBLE;
  return s->evidence > needed ? FixStatus_ok : FixStatus_tooFewAnchors;
}

/* Returns FixStatus_ok if the filter holds a track that may be reported. */
static int track_round(Solver *s, float elapsed_s) {
  int is_pause = elapsed_s > PAUSE_S, stands_alone = is_pause && !s->came_soon;
  int can_search = s->count > s->axes;
  if (elapsed_s > 0) {
    s->came_soon = !is_pause;
    s->blind_rounds++;
  }
  s->blind_s += elapsed_s;
  s->rest_s -= elapsed_s;
  s->memory_s -= elapsed_s;
  /* With no track and no way to search, the last fix is the best start. */
  if (!s->tracking && !can_search && s->memory_s > 0) {
    filter_start(s, s->fixed_m);
    for (int k = 0; k < s->axes; k++) s->covariance[k][k] = ASTRAY_M2;
    elapsed_s = COAST_S - s->memory_s;
    s->doubt = 0;
    s->tracking = 1;
  }
  if (s->tracking && s->blind_s <= COAST_S && !(stands_alone && can_search)) {
    filter_predict(s, elapsed_s);
    if (s->axes == 2) s->state[2] = s->settings->height_m;
    if (s->count < 2) return FixStatus_tooFewAnchors;
    follow(s, elapsed_s);
    if (s->tracking) {
      sources_learn(s, 1);
      if (s->blind_s > QUIET_S && s->blind_rounds > MAX_BLIND_ROUNDS)
        return FixStatus_tooFewAnchors;
      return s->doubt > DOUBT_WITHHOLDS ? FixStatus_inconsistent : FixStatus_ok;
    }
  }
  if (!can_search) return FixStatus_tooFewAnchors;
  if (s->rest_s <= 0 || s->verdict == FixStatus_ok) s->verdict = acquire(s, stands_alone);
  s->tracking = s->verdict == FixStatus_ok;
  return s->verdict;
}

void solver_round(Solver *s, const SolverSettings *settings, Arrival *arrivals, int count,
                  float elapsed_s, Fix *fix) {
  int axes = settings->height_is_fixed ? 2 : 3;
  if (axes != s->axes) {
    s->tracking = 0;
    s->memory_s = 0;
  }
  s->axes = axes;
  s->settings = settings;
  s->arrivals = arrivals;
  s->count = count;
  sources_find(s, arrivals, elapsed_s);
  fix->used = 0;
  int status = track_round(s, elapsed_s);
  if (status == FixStatus_ok) status = bound_fix(s, fix);
  if (status == FixStatus_ok) {
    copy3(s->fixed_m, s->state);
    s->memory_s = COAST_S;
    if (settings->method != Method_robust) status = direct_fix(s, fix);
  }
  fix->status = status;
}
