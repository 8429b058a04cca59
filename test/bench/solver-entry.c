/* Makes the solver alone into a module, so that its cycles can be counted apart. */
#include "../../native/solver.h"

typedef struct {
  SolverSettings settings;
  float elapsed_s;
  Arrival arrivals[SOLVER_MAX_ARRIVALS];
  Solver solver;
} Job;

__attribute__((used)) int uwb_entry(Job *job, int count) {
  Fix fix;
  solver_round(&job->solver, &job->settings, job->arrivals, count, job->elapsed_s, &fix);
  return fix.status;
}
