/* Keeps the track: when to trust it, when to search anew, and how wrong it may be. */
#include "solver_parts.h"

_Static_assert(sizeof(Solver) <= 700, "the context has no room for more");

/* Without enough anchors the fixes stop after QUIET_S, and the track is dropped after COAST_S. */
#define QUIET_S 0.15625f
#define COAST_S 0.40625f
/* A search takes up to 2 ms. At high rates it must leave the processor time for the radio. */
#define REST_S 0.009f

/* Evidence (see search_round) that starts a track: eight agreeing arrivals, or fewer that keep
 * pointing at one place. A round with no other near it must do with less: no rival, and two spare
 * arrivals where outliers have been seen. */
#define CONFIRMED 20.0f
#define UNRIVALLED 4.5f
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
#define SWERVE_MOST_M2PS2 8.0f

/* The noise scale comes to rest where 2 residuals in 7 exceed their standard deviation. */
#define NOISE_UP 0.01f
#define NOISE_DOWN 0.004f
#define SEARCHING_PACE 8.0f

/* Bias that moves the position leaves no residual. It is taken to be like the bias that does. The
 * fewer the anchors, the less of it shows, and the more must be assumed. */
#define UNSEEN_BIAS_M2 0.0006f
#define BIAS_PER_RESIDUAL 2.0f
/* The filter is always ready for a turn, so most of the time it overstates the part of its error
 * that comes from the prediction. */
#define PREDICTION_SHARE 0.4375f
#define ROUND_SHARE 0.625f

/* Learns from the residuals how noisy the arrivals really are, and which anchors are always off. */
SHARED static void learn_noise(Solver *s, float pace) {
  float share = s->freedom / (float)s->count, scale = 1 + s->extra_noise;
  for (int i = 0; i < s->count; i++) {
    const Arrival *arrival = &s->arrivals[i];
    float residual_m = s->residual_m[i], lasting_m = s->lasting_m[arrival->id];
    /* A mean over 20 rounds that one outlier hardly moves, and a value that is no number never. */
    float step_m = residual_m - lasting_m;
    step_m /= 20 + square(step_m) / (arrival->variance_m2 + square(lasting_m));
    if (square(step_m) < 16) s->lasting_m[arrival->id] += step_m;
    if (s->accepted >> i & 1) {
      s->bias_m2 += 0.02f * (square(lasting_m) - s->bias_m2);
      s->heard |= 1u << arrival->id;
    }
    int is_large = square(residual_m) > share * arrival->variance_m2;
    scale += scale * share * pace * (is_large ? NOISE_UP : -NOISE_DOWN);
  }
  if (scale > 0.125f && scale < 64) s->extra_noise = scale - 1;

  uint32_t beyond_axes = s->heard;
  for (int k = 0; k < s->axes; k++) beyond_axes &= beyond_axes - 1;
  if (beyond_axes) {
    s->heard = 0;
    s->blind_s = 0;
  }
}

/* Corrects the predicted track by a round, and clears `tracking` if they have parted. */
static void follow(Solver *s, float elapsed_s) {
  float before_m2[3];
  for (int k = 0; k < 3; k++) before_m2[k] = s->covariance[k][k];
  copy3(s->last_m, s->state);
  filter_correct(s);
  float window_s = SWERVE_S + elapsed_s, keep = SWERVE_S / window_s;
  for (int k = 0; k < s->axes; k++) {
    float after_m2 = s->covariance[k][k], gained_m2 = before_m2[k] - after_m2;
    s->swerve_m[k] = keep * s->swerve_m[k] + s->state[k] - s->last_m[k];
    s->swerve_m2[k] = keep * keep * s->swerve_m2[k] + gained_m2;
    float excess_m2 = square(s->swerve_m[k]) - SWERVE_CHANCE * s->swerve_m2[k];
    if (excess_m2 > 0) {
      s->covariance[VELOCITY + k][VELOCITY + k] +=
          excess_m2 / (square(window_s) / SWERVE_GAIN + excess_m2 / SWERVE_MOST_M2PS2);
    }
    float information = s->variance_m2 * gained_m2 / (before_m2[k] * after_m2);
    s->information[k] += 0.125f * (information - s->information[k]);
  }
  s->doubt += (1 - ORDINARY_REJECTIONS) * (float)s->count - (float)s->used;
  if (s->doubt < 0) s->doubt = 0;
  /* The slower the rounds, the less a prediction is worth against one of them. */
  if (s->doubt * (1 + 10 * elapsed_s) > DOUBT_ENDS) s->tracking = 0;
  /* Noise that has tripled may be the misfit of a wrong place. A search tells. */
  if (s->extra_noise > 3 * s->extra_when_found + 2) s->tracking = 0;
}

/* Searches the round, and weighs the result with that of earlier searches. Returns a status. */
SHARED static int acquire(Solver *s, int stands_alone) {
  float evidence = search_round(s);
  s->rest_s = REST_S;
  s->evidence *= EVIDENCE_KEPT;
  if (evidence < 0) {
    /* Once is bad luck; again and again is more noise than the radio states. */
    if (s->verdict == FIX_INCONSISTENT && s->extra_noise < 31) {
      s->extra_noise += 0.375f * (1 + s->extra_noise);
    }
    return FIX_INCONSISTENT;
  }
  float heading[3], spread_m2 = 0;
  float gap_s = s->blind_s, moved_m = direction(s->last_m, s->state, heading);
  for (int k = 0; k < s->axes; k++) {
    s->information[k] = s->variance_m2 / s->covariance[k][k];
    spread_m2 += s->covariance[k][k];
  }
  float reach_m2 = 12 * spread_m2 + square(0.125f + 4 * gap_s);
  if (!(gap_s < COAST_S && square(moved_m) < reach_m2)) s->evidence = 0;
  float *velocity_mps = s->state + VELOCITY;
  if (stands_alone && s->tracking) add3(velocity_mps, velocity_mps, heading, moved_m / gap_s);
  copy3(s->last_m, s->state);
  s->doubt = 1.5f; /* a new track has yet to earn trust */
  s->extra_when_found = s->extra_noise;
  s->evidence += evidence;
  s->rejections = 0.9375f * s->rejections + (float)(s->count - s->used);
  learn_noise(s, SEARCHING_PACE);
  float needed = !stands_alone ? CONFIRMED : s->rejections > 2.5f ? CHECKED : UNRIVALLED;
  if (s->evidence > needed) return FIX_OK;
  return evidence < UNRIVALLED ? FIX_BAD_GEOMETRY : FIX_TOO_FEW_ANCHORS;
}

/* Fills the fix from the track. A track that is too vague, or no number, ends here. */
static int describe(Solver *s, Fix *fix) {
  Row *p = s->covariance;
  /* Averaging over rounds takes nothing off a bias: it enters by the geometry of one round. */
  float unseen_m2 = UNSEEN_BIAS_M2 / square((float)(s->most_count - s->axes));
  float bias_m2 = unseen_m2 + BIAS_PER_RESIDUAL * s->bias_m2, total_m2 = 0;
  copy3(fix->position_m, s->state);
  copy3(fix->velocity_mps, s->state + VELOCITY);
  fix->sigma_m[2] = 0;
  for (int k = 0; k < s->axes; k++) {
    float gain = p[k][k] * s->information[k] / s->variance_m2;
    float variance_m2 =
        (PREDICTION_SHARE + ROUND_SHARE * gain) * p[k][k] + bias_m2 / s->information[k];
    fix->sigma_m[k] = __builtin_sqrtf(variance_m2);
    total_m2 += variance_m2;
  }
  fix->correlation_xy = p[0][1] / __builtin_sqrtf(p[0][0] * p[1][1]);
  fix->used = s->used;
  s->tracking = total_m2 < 0.125f + 30 * s->variance_m2;
  return s->verdict = s->tracking ? FIX_OK : FIX_BAD_GEOMETRY;
}

static int track_round(Solver *s, float elapsed_s, Fix *fix) {
  int stands_alone = elapsed_s > COAST_S && !s->came_soon;
  if (elapsed_s > 0) s->came_soon = elapsed_s <= COAST_S;
  s->blind_s += elapsed_s;
  s->rest_s -= elapsed_s;
  if (s->tracking && s->blind_s <= COAST_S) {
    filter_predict(s, elapsed_s);
    if (s->axes == 2) s->state[2] = s->settings->height_m;
    if (s->count < 2) return FIX_TOO_FEW_ANCHORS;
    follow(s, elapsed_s);
    if (s->tracking) {
      learn_noise(s, 1);
      if (s->blind_s > QUIET_S) return FIX_TOO_FEW_ANCHORS;
      return s->doubt > DOUBT_WITHHOLDS ? FIX_INCONSISTENT : describe(s, fix);
    }
  }
  if (s->count <= s->axes) return FIX_TOO_FEW_ANCHORS;
  if (s->rest_s <= 0 || s->verdict == FIX_OK) s->verdict = (uint8_t)acquire(s, stands_alone);
  s->tracking = 0;
  return s->verdict == FIX_OK ? describe(s, fix) : s->verdict;
}

void solver_round(Solver *s, const SolverSettings *settings, Arrival *arrivals, int count,
                  float elapsed_s, Fix *fix) {
  uint8_t axes = settings->height_is_fixed ? 2 : 3;
  if (axes != s->axes) s->tracking = 0;
  s->axes = axes;
  s->settings = settings;
  s->arrivals = arrivals;
  s->count = count;
  if (count > s->most_count) s->most_count = (uint8_t)count;
  for (int i = 0; i < count; i++) s->variance_m2 = arrivals[i].variance_m2 *= 1 + s->extra_noise;
  fix->used = 0;
  fix->status = track_round(s, elapsed_s, fix);
  if (fix->status == FIX_OK && settings->method != METHOD_ROBUST) fix->status = direct_fix(s, fix);
}
