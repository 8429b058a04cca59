/* The host's way to the solver (host/maths/solve/native-solver.ts). Numbers go in and out as
 * arguments and results, so that solver.h alone knows how they are laid out. The host makes one
 * WebAssembly instance for each tag. */
#include "hardware.h"
#include "solver.h"

#ifdef __wasm__
static SolverSettings settings;
static Solver solver, saved;
static Arrival arrivals[SOLVER_MAX_ARRIVALS];
static int count;
static Fix fix;

EXPORT int solver_max_arrivals(void) {
  return SOLVER_MAX_ARRIVALS;
}

EXPORT void solver_configure(int method, int iterations, float damping, int height_is_fixed,
                             float height_m, int side) {
  settings = (SolverSettings){method, iterations, damping, height_is_fixed, height_m, side};
}

EXPORT void solver_reset(void) {
  solver = (Solver){0};
}

EXPORT void solver_save(void) {
  saved = solver;
}

EXPORT void solver_restore(void) {
  solver = saved;
}

EXPORT void solver_add(int id, float x_m, float y_m, float z_m, float range_m, float age_s,
                       float variance_m2) {
  if (count == SOLVER_MAX_ARRIVALS) return;
  arrivals[count++] = (Arrival){{x_m, y_m, z_m}, range_m, age_s, variance_m2, id};
}

/* Solves the arrivals added since the last call, and returns the status. */
EXPORT int solver_solve(float elapsed_s) {
  solver_round(&solver, &settings, arrivals, count, elapsed_s, &fix);
  count = 0;
  return fix.status;
}

EXPORT int fix_used(void) {
  return fix.used;
}

EXPORT float fix_position_m(int axis) {
  return fix.position_m[axis];
}

EXPORT float fix_velocity_mps(int axis) {
  return fix.velocity_mps[axis];
}

EXPORT float fix_sigma_m(int axis) {
  return fix.sigma_m[axis];
}

EXPORT float fix_correlation_xy(void) {
  return fix.correlation_xy;
}
#endif
