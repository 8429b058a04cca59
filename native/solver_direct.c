/* The two methods of the report, which see one round at a time and reject nothing. The search for
 * a lost tag borrows the closed form. */
#include "solver_parts.h"

/* A result this far from the tracker's has diverged, and is no start for the next round. */
#define DIVERGED_M 10.0f

/* Bancroft's equations are singular if the origin shares a hyperplane with all arrivals, and lose
 * precision if it is far away. So it is put a few metres askew of the first arrival. */
static const float SKEW_M[3] = {0.7f, 1.1f, 2.3f};
#define FIRST_RANGE_M 10.0f

/* Equation 3.7. */
static float mid_range_m(const Solver *s, int axis) {
  float low_m = s->arrivals->anchor_m[axis], high_m = low_m;
  for (int i = 1; i < s->count; i++) {
    float value_m = s->arrivals[i].anchor_m[axis];
    if (value_m < low_m) low_m = value_m;
    if (value_m > high_m) high_m = value_m;
  }
  return 0.5f * (low_m + high_m);
}

/* Algorithm 1, into paper_m. The round's first arrival is the reference anchor. */
static void paper_solve(Solver *s) {
  float *position_m = s->paper_m;
  for (int k = 0; k < 3 && !s->paper_is_warm; k++) position_m[k] = mid_range_m(s, k);
  if (s->axes == 2) position_m[2] = s->settings->height_m;
  for (int step = 0; step < s->settings->iterations; step++) {
    Row rows[2]; /* the reference's and another anchor's: three of the Jacobian, then the error */
    floats_clear(rows[0], 2 * SOLVER_STATES);
    floats_clear(s->normal[0], 3 * SOLVER_STATES);
    for (int k = 0; k < 3; k++) s->normal[k][k] = s->settings->damping;
    for (int i = 0; i < s->count; i++) {
      float *row = rows[i > 0];
      row[3] = s->arrivals[i].range_m - direction(position_m, s->arrivals[i].anchor_m, row);
      if (i == 0) continue;
      row_add(row, rows[0], -1);
      normal_add(s->normal, row, s->axes);
    }
    normal_solve(s->normal, s->axes, s->axes);
    for (int k = 0; k < s->axes; k++) position_m[k] -= s->normal[k][3];
  }
}

SHARED static float lorentz(const float *a, const float *b) {
  return dot3(a, b) - a[3] * b[3];
}

/*
 * With B holding each chosen arrival's anchor and range, as seen from an origin, solves B u = 1 and
 * B v = half of each row's Lorentz square, by least squares.
 */
static void fit(Solver *s, uint32_t chosen, const float *origin_m, float *u, float *v) {
  Row row;
  floats_clear(s->normal[0], 4 * SOLVER_STATES);
  row[4] = row[6] = 1;
  for (const Arrival *arrival = s->arrivals; chosen; arrival++, chosen >>= 1) {
    if (!(chosen & 1)) continue;
    add3(row, arrival->anchor_m, origin_m, -1);
    row[3] = arrival->range_m - s->arrivals->range_m + FIRST_RANGE_M;
    row[5] = 0.5f * lorentz(row, row);
    if (s->axes == 2) row[2] = 0;
    normal_add(s->normal, row, 4);
  }
  normal_solve(s->normal, 4, 4);
  for (int k = 0; k < 4; k++) {
    u[k] = s->normal[k][4];
    v[k] = s->normal[k][5];
  }
}

/*
 * Bancroft's closed form on the chosen arrivals (one bit each). Returns how many of its two roots
 * lie in the past of the first arrival; the others only solve the squared equations.
 */
int bancroft_solve(Solver *s, uint32_t chosen, float roots_m[2][3]) {
  float origin_m[3], u[4], v[4];
  add3(origin_m, s->arrivals->anchor_m, SKEW_M, -1);
  if (s->axes == 2) origin_m[2] = s->settings->height_m;
  fit(s, chosen, origin_m, u, v);

  /* The solution is v + lambda u, where lambda is half its own Lorentz square. */
  add3(origin_m, origin_m, v, 1);
  float a = lorentz(u, u), b = 1 - lorentz(u, v);
  /* Noise can make the roots complex. Taking the magnitude keeps them apart, one on each side of
   * a plane of anchors, so that the search still sees the ambiguity. */
  float spread = __builtin_sqrtf(__builtin_fabsf(b * b - a * lorentz(v, v)));
  int found = 0;
  for (int root = 0; root < 2; root++, spread = -spread) {
    float lambda = (b + spread) / a;
    add3(roots_m[found], origin_m, u, lambda);
    if (v[3] + lambda * u[3] > -FIRST_RANGE_M - 3) found++;
  }
  return found;
}

/*
 * Replaces the tracker's position in `fix` by that of the chosen method, and returns the status.
 * Neither method can tell when it is wrong, so the distance between the two goes into sigma_m.
 */
int direct_fix(Solver *s, Fix *fix) {
  float roots_m[2][3], unit[3], *position_m = s->paper_m;
  if (s->count <= s->axes) return FixStatus_tooFewAnchors;
  int found = 1;
  if (s->settings->method == Method_paper) {
    paper_solve(s);
  } else {
    found = bancroft_solve(s, (1u << s->count) - 1, roots_m);
    position_m = roots_m[0];
  }
  float nearest_m = DIVERGED_M;
  for (; found; found--, position_m += 3) {
    float apart_m = direction(position_m, s->state, unit);
    if (!(apart_m < nearest_m)) continue;
    nearest_m = apart_m;
    copy3(fix->position_m, position_m);
  }
  s->paper_is_warm = nearest_m < DIVERGED_M;
  copy3(s->paper_m, fix->position_m);
  for (int k = 0; k < 3; k++) {
    float apart_m = fix->position_m[k] - s->state[k];
    fix->sigma_m[k] = __builtin_sqrtf(square(fix->sigma_m[k]) + square(apart_m));
  }
  fix->used = s->count;
  return s->paper_is_warm ? FixStatus_ok : FixStatus_inconsistent;
}
