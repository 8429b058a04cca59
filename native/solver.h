/* Turns one round of arrivals into a fix. No I/O and no globals: all state is in Solver. */
#ifndef UWB_SOLVER_H
#define UWB_SOLVER_H

#include <stdint.h>

#define SOLVER_MAX_ARRIVALS 17 /* the master and 16 anchors */

enum { METHOD_ROBUST, METHOD_PAPER, METHOD_BANCROFT };
enum { FIX_OK, FIX_TOO_FEW_ANCHORS, FIX_BAD_GEOMETRY, FIX_INCONSISTENT };

typedef struct {
  int32_t method;
  int32_t iterations; /* METHOD_PAPER */
  float damping;      /* METHOD_PAPER's lambda */
  int32_t height_is_fixed;
  float height_m;
} SolverSettings;

typedef struct {
  float anchor_m[3];
  float range_m;     /* distance to the anchor plus an unknown offset common to the round */
  float age_s;       /* how long before the moment of the fix it arrived */
  float variance_m2; /* what the radio expects of range_m: stamp noise and the anchor's sync */
  int32_t id;        /* the anchor's address, below SOLVER_MAX_ARRIVALS */
} Arrival;

typedef struct {
  int32_t status; /* FIX_OK, or why the other fields mean nothing */
  int32_t used;   /* arrivals that were not rejected */
  float position_m[3];
  float velocity_mps[3];
  float sigma_m[3];
  float correlation_xy;
} Fix;

/* Position, velocity and the round's common offset, with their covariance. */
#define STATES 7
typedef struct {
  float state[STATES];
  float covariance[STATES][STATES];
} Track;

/* All zeros is the cold state. Only the solver looks inside. */
typedef struct {
  Track track;
  Track scratch;
  int32_t support;
  float extra_variance_m2;
  float mean_residual_m[SOLVER_MAX_ARRIVALS];
  float spare[40];
} Solver;

/* elapsed_s is the time since the previous call. The call may overwrite `arrivals`. */
void solver_round(Solver *solver, const SolverSettings *settings, Arrival *arrivals, int count,
                  float elapsed_s, Fix *fix);

#endif
