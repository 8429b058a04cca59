/* Makes the solver alone into a module, so that its cycles can be counted apart. */
#include "../../native/solver.h"

/* Only `given` is the caller's: an anchor's x, y and z, its range, its age and its variance. */
typedef struct {
  float given[SOLVER_MAX_ARRIVALS][6];
  Arrival arrivals[SOLVER_MAX_ARRIVALS];
  Solver solver;
} Job;

__attribute__((used)) int uwb_entry(Job *job, int count, int method, int rate_hz) {
  SolverSettings settings = {.method = method, .iterations = 10, .damping = 0.1f};
  for (int id = 0; id < count; id++) {
    const float *given = job->given[id];
    job->arrivals[id] = (Arrival){{given[0], given[1], given[2]}, given[3], given[4], given[5], id};
  }
  Fix fix;
  solver_round(&job->solver, &settings, job->arrivals, count, 1 / (float)rate_hz, &fix);
  return fix.status;
}
