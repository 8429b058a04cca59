/* Damped least squares on one round. */
#include "solver.h"

static float direction_to(const float *position_m, const float *anchor_m, float *unit) {
  float squared = 1e-6f;
  for (int k = 0; k < 3; k++) {
    unit[k] = position_m[k] - anchor_m[k];
    squared += unit[k] * unit[k];
  }
  float distance_m = __builtin_sqrtf(squared);
  for (int k = 0; k < 3; k++) unit[k] /= distance_m;
  return distance_m;
}

void solver_round(Solver *solver, const SolverSettings *settings, Arrival *arrivals, int count,
                  float elapsed_s, Fix *fix) {
  (void)elapsed_s;
  float *position = solver->track.state;
  float(*m)[STATES] = solver->scratch.covariance;
  fix->status = FIX_TOO_FEW_ANCHORS;
  if (count < 4) return;
  for (int k = 0; k < 3 && !solver->support; k++) {
    position[k] = 0;
    for (int i = 0; i < count; i++) position[k] += arrivals[i].anchor_m[k] / (float)count;
  }
  if (settings->height_is_fixed) position[2] = settings->height_m;
  for (int step = solver->support ? 7 : 0; step < 10; step++) {
    float reference[3], row[4];
    float offset_m = arrivals->range_m - direction_to(position, arrivals->anchor_m, reference);
    for (int j = 0; j < 4; j++)
      for (int k = 0; k < 4; k++) m[j][k] = j == k ? 0.1f : 0;
    for (int i = 1; i < count; i++) {
      row[3] = arrivals[i].range_m - direction_to(position, arrivals[i].anchor_m, row) - offset_m;
      for (int k = 0; k < 3; k++) row[k] -= reference[k];
      if (settings->height_is_fixed) row[2] = 0;
      for (int j = 0; j < 4; j++)
        for (int k = 0; k < 4; k++) m[j][k] += row[j] * row[k];
    }
    for (int p = 0; p < 3; p++)
      for (int j = 0; j < 3; j++) {
        float factor = j == p ? 0 : m[j][p] / m[p][p];
        for (int k = 0; k < 4; k++) m[j][k] -= factor * m[p][k];
      }
    for (int k = 0; k < 3; k++) position[k] += m[k][3] / m[k][k];
  }
  solver->support = 1;
  for (int k = 0; k < 3; k++) {
    if (!(__builtin_fabsf(position[k] - arrivals->anchor_m[k]) < 100)) solver->support = 0;
    fix->position_m[k] = position[k];
    fix->velocity_mps[k] = 0;
    fix->sigma_m[k] = __builtin_sqrtf(2 * arrivals->variance_m2 / m[k][k]);
  }
  fix->correlation_xy = 0;
  fix->used = count;
  fix->status = solver->support ? FIX_OK : FIX_INCONSISTENT;
}
