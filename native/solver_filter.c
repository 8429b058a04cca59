/* A Kalman filter over position and velocity that takes a round's arrivals one at a time. */
#include "solver_parts.h"

/* Wide enough to mean "unknown", narrow enough for single precision to reach millimetres. */
#define UNKNOWN_M2 4.0f
#define UNKNOWN_OFFSET_M2 16.0f

/* Squared residuals, in variances. Reflections only ever delay, so lateness is the more suspect. */
#define LATE_HALF_WEIGHT 6.0f
#define EARLY_HALF_WEIGHT 10.0f
#define LATE_REJECTED 11.0f
#define EARLY_REJECTED 18.0f

/* How much an anchor's lasting residual adds to its variance. */
#define LASTING_SHARE 0.5625f
/* In a round too small to check itself, this share of the arrivals is taken to be wrong. */
#define UNCHECKED 0.3125f

/* What the error of a closed-form position adds to a residual. */
#define ROUGH_M2 0.01f

/* Random acceleration, and how fast a velocity is expected to fade. People and cameras keep going
 * sideways for seconds, but up or down only briefly. */
static const struct { float agility_m2ps3, fading_hz; } MOTION[2] = {{2.5f, 0.6f}, {0.15f, 2.5f}};

/* That agility is a brisk walker's. A tag that has been slow for CALM_S is given less. */
#define BRISK_M2PS2 2.0f
#define CALM_S 2.0f
#define CALM_SHARE 0.875f

SHARED void filter_start(Solver *s, const float *position_m) {
  floats_clear(s->state, SOLVER_STATES);
  floats_clear(s->covariance[0], SOLVER_STATES * SOLVER_STATES);
  copy3(s->state, position_m);
  for (int k = 0; k < s->axes; k++) {
    s->covariance[k][k] = UNKNOWN_M2;
    s->covariance[VELOCITY + k][VELOCITY + k] = MOTION[k / 2].agility_m2ps3; /* a second's worth */
  }
}

/* Writes both triangles from one, or rounding would drive them apart over hours. */
void filter_predict(Solver *s, float elapsed_s) {
  Row *p = s->covariance;
  float calm = 1 - dot3(s->state + VELOCITY, s->state + VELOCITY) / BRISK_M2PS2;
  calm = s->calm + (calm - s->calm) * elapsed_s / (CALM_S + elapsed_s);
  s->calm = calm > 0 ? calm : 0;
  for (int j = 0; j < s->axes; j++) {
    int vj = VELOCITY + j;
    float keep = 1 / (1 + MOTION[j / 2].fading_hz * elapsed_s);
    float push = 0.5f * MOTION[j / 2].agility_m2ps3 * (1 - s->stiffness[j]) * elapsed_s;
    if (j < 2) push *= 1 - CALM_SHARE * s->calm;
    s->state[j] += elapsed_s * s->state[vj];
    s->state[vj] *= keep;
    /* Half of the random acceleration comes before the step, and half after it. */
    p[vj][vj] += push;
    row_add(p[j], p[vj], elapsed_s);
    p[j][j] += elapsed_s * p[j][vj];
    for (int k = 0; k < OFFSET; k++) {
      p[k][j] = p[j][k];
      p[k][vj] *= keep;
      p[vj][k] *= keep;
    }
    p[vj][vj] += push;
  }
}

/* What a vector of states means for the range of the anchor that `unit` points away from. */
static float as_range(const float *states, const float *unit) {
  return states[0] * unit[0] + states[1] * unit[1] + states[2] * unit[2] + states[OFFSET];
}

/* Fills units and residual_m, sorts `order` from early to late, and starts `change` with the
 * median residual as the offset. */
static void measure(Solver *s, uint8_t *order, float *change) {
  for (int i = 0; i < s->count; i++) {
    const Arrival *arrival = &s->arrivals[i];
    float distance_m = direction(arrival->anchor_m, s->state, s->units[i]);
    distance_m -= arrival->age_s * dot3(s->units[i], s->state + VELOCITY);
    float residual_m = s->residual_m[i] = arrival->range_m - distance_m;
    uint8_t *place = order + i;
    for (; place > order && s->residual_m[place[-1]] > residual_m; place--) *place = place[-1];
    *place = (uint8_t)i;
  }
  floats_clear(change, SOLVER_STATES);
  change[OFFSET] = s->residual_m[order[(s->count - 1) / 2]];
}

/*
 * Applies a change of the state to the residuals, and sorts the arrivals into accepted and
 * rejected. Returns a chi-square in which no arrival counts for more than an outlier does.
 */
static float judge(Solver *s, const float *change, float widening_m2) {
  float misfit = 0;
  s->accepted = 0;
  s->used = s->saw_early = 0;
  for (int i = 0; i < s->count; i++) {
    float residual_m = s->residual_m[i] -= as_range(change, s->units[i]);
    float surprise = square(residual_m) / (widening_m2 + s->arrivals[i].variance_m2);
    float cost = residual_m > 0 ? LATE_REJECTED : EARLY_REJECTED;
    if (surprise < cost) {
      cost = surprise;
      s->accepted |= 1u << i;
      s->used++;
    } else if (residual_m < 0) {
      s->saw_early = 1;
    }
    misfit += cost;
  }
  return misfit;
}

/* How badly a rough position, just given to filter_start, fits the round. */
float filter_misfit(Solver *s) {
  uint8_t order[SOLVER_MAX_ARRIVALS];
  Row change;
  measure(s, order, change);
  return judge(s, change, ROUGH_M2);
}

/* One scalar Kalman step. Its weight falls smoothly to nothing as the surprise grows. */
static void absorb(Solver *s, int i, float *change) {
  const Arrival *arrival = &s->arrivals[i];
  const float *unit = s->units[i];
  Row link; /* the covariance of the state with this arrival */
  for (int k = 0; k < SOLVER_STATES; k++) link[k] = as_range(s->covariance[k], unit);
  float expected_m2 = as_range(link, unit) + arrival->variance_m2;
  float innovation_m = s->residual_m[i] - as_range(change, unit);
  float half_weight = innovation_m > 0 ? LATE_HALF_WEIGHT : EARLY_HALF_WEIGHT;
  float surprise = square(innovation_m) / (expected_m2 * half_weight);
  s->freedom += arrival->variance_m2 / expected_m2;
  /* An anchor that is always off counts for less. Subtracting its mean instead does worse on real
   * recordings, whose biases change as the tag moves and turns. */
  float lasting_m2 = square(s->sources[arrival->id].lasting_m);
  float weight = 1 / (expected_m2 * (1 + square(surprise)) + LASTING_SHARE * s->trust * lasting_m2);
  row_add(change, link, innovation_m * weight);
  if (s->count <= s->axes) weight *= 1 - UNCHECKED * weight * square(innovation_m);
  for (int k = 0; k < SOLVER_STATES; k++) row_add(s->covariance[k], link, -link[k] * weight);
}

/*
 * Corrects the state by the round. It starts at the median residual and works outward, so that the
 * likely outliers meet a filter that already knows better.
 */
void filter_correct(Solver *s) {
  uint8_t order[SOLVER_MAX_ARRIVALS];
  Row change;
  measure(s, order, change);
  for (int k = 0; k < SOLVER_STATES; k++) {
    s->covariance[k][OFFSET] = s->covariance[OFFSET][k] = 0;
  }
  s->covariance[OFFSET][OFFSET] = UNKNOWN_OFFSET_M2;
  s->freedom = 0;
  for (int step = 0, rank = (s->count - 1) / 2; step < s->count; step++) {
    rank += step & 1 ? step : -step;
    absorb(s, order[rank], change);
  }
  row_add(s->state, change, 1);
  judge(s, change, 0);
}
