/* The linear algebra of all three methods. */
#include "solver_parts.h"

/* Most of the solver's time is spent here. */
SHARED void row_add(float *to, const float *from, float factor) {
#pragma GCC unroll 7
  for (int k = 0; k < SOLVER_STATES; k++) to[k] += factor * from[k];
}

SHARED void floats_clear(float *to, int count) {
  while (count--) *to++ = 0;
}

SHARED void copy3(float *to, const float *from) {
  for (int k = 0; k < 3; k++) to[k] = from[k];
}

/* to = a + factor b. `to` may be `a`. */
SHARED void add3(float *to, const float *a, const float *b, float factor) {
  for (int k = 0; k < 3; k++) to[k] = a[k] + factor * b[k];
}

SHARED float dot3(const float *a, const float *b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* Of the first three rows. */
SHARED float trace(Row *matrix) {
  return matrix[0][0] + matrix[1][1] + matrix[2][2];
}

/* Returns the distance. The added square millimetre keeps a tag that touches an anchor finite. */
SHARED float direction(const float *from_m, const float *to_m, float *unit) {
  float x = to_m[0] - from_m[0], y = to_m[1] - from_m[1], z = to_m[2] - from_m[2];
  float distance_m = __builtin_sqrtf(x * x + y * y + z * z + 1e-6f);
  float inverse = 1 / distance_m;
  unit[0] = x * inverse;
  unit[1] = y * inverse;
  unit[2] = z * inverse;
  return distance_m;
}

/* Adds one equation to normal equations: its coefficients, then its right-hand sides. */
void normal_add(Row *normal, const float *row, int unknowns) {
  for (int j = 0; j < unknowns; j++) row_add(normal[j], row, row[j]);
}

/*
 * Gauss-Jordan, in place. The unknowns' columns are left holding the inverse, and the others the
 * solutions. Rows after the unknowns' are left with the sums of products that the fit does not
 * explain. An unknown that no equation mentions comes out as zero.
 */
void normal_solve(Row *normal, int unknowns, int rows) {
  for (int p = 0; p < unknowns; p++) {
    if (normal[p][p] == 0) continue;
    float inverse = 1 / normal[p][p];
    normal[p][p] = 1;
    for (int k = 0; k < SOLVER_STATES; k++) normal[p][k] *= inverse;
    for (int j = 0; j < rows; j++) {
      if (j == p) continue;
      float factor = -normal[j][p];
      normal[j][p] = 0;
      row_add(normal[j], normal[p], factor);
    }
  }
}
