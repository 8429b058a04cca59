/* Turns one round of arrivals into a fix. No I/O and no globals: all state is in Solver. */
#ifndef UWB_SOLVER_H
#define UWB_SOLVER_H

#include <stdint.h>

#include "layout.h"

#define SOLVER_MAX_ARRIVALS 17 /* the master and 16 anchors */

typedef struct {
  int32_t method;     /* Method_* */
  int32_t iterations; /* Method_paper */
  float damping;      /* Method_paper's lambda */
  int32_t height_is_fixed;
  float height_m;
  int32_t side; /* Side_* */
} SolverSettings;

typedef struct {
  float anchor_m[3];
  float range_m;     /* distance to the anchor plus an unknown offset common to the round */
  float age_s;       /* how long before the moment of the fix it arrived */
  float variance_m2; /* what the radio expects of range_m: stamp noise and the anchor's sync */
  int32_t id;        /* the anchor's address */
} Arrival;

typedef struct {
  int32_t status; /* FixStatus_ok, or why the other fields mean nothing */
  int32_t used;   /* arrivals that were not rejected */
  float position_m[3];
  float velocity_mps[3];
  float sigma_m[3];
  float correlation_xy;
} Fix;

/* Position, velocity and the round's common offset. Every vector and matrix row has this one
 * width, so that one unrolled routine does nearly all the arithmetic. */
#define SOLVER_STATES 7
typedef float Row[SOLVER_STATES];

/* What is remembered of an anchor. A site may have many more than these; the faintest gives way. */
typedef struct {
  float anchor_m[3];
  float lasting_m; /* its mean residual */
  float presence;  /* 1 when it has just been accepted, and fading from then on */
  int32_t id;
} Source;

/* Whether a second place fits the arrivals too, and since when. */
enum { TWIN_ALWAYS, TWIN_NONE, TWIN_EMERGED };

/* All zeros is the cold state. Only the solver looks inside. */
typedef struct {
  Row state; /* first, like the whole numbers after it, because that makes the code shorter */

  /* The round in hand. Each arrival's id has been replaced by its place in `sources`. */
  const Arrival *arrivals;
  const SolverSettings *settings;
  int32_t count;
  uint32_t accepted; /* one bit for each place in `arrivals` */
  float variance_m2; /* of the last arrival, which unlike the master is typical */
  int32_t used;
  int32_t saw_early; /* an arrival was rejected for being early */
  int32_t axes;      /* 3, or 2 at a fixed height */

  int32_t tracking;
  int32_t verdict;   /* of the last search */
  int32_t came_soon; /* the previous round followed closely on the one before */
  int32_t paper_is_warm;
  int32_t twin;
  uint32_t heard;         /* the anchors accepted in the last blind_s, one bit for each source */
  uint32_t blind_rounds;  /* in blind_s */
  float blind_s;          /* since enough anchors for a position were last accepted */
  float memory_s;         /* for how much longer fixed_m says where the tag may be */
  float rest_s;           /* until the next search is allowed */
  float evidence;         /* for the place that the last searches agree on */
  float doubt;            /* rejections beyond the ordinary share */
  float freedom;          /* how many arrivals' worth of noise is left in residual_m */
  float extra_noise;      /* the variance seen over the variance stated, less 1 */
  float extra_when_found; /* extra_noise at the last search */
  float rejections;       /* fading sum over the latest searches */
  float looks;            /* how many rounds the sources' lasting_m are the mean of */
  float misfit_m2,
      spare;          /* fading sums: the lasting misfit, and the spare anchors that showed it */
  float trust;        /* from 0 to 1: how well lasting_m says which anchor is off */
  float nearness;     /* the mean of 1 / distance to the sources */
  float calm;         /* 1 for a tag that has stood for a while, 0 for one that walks briskly */
  float stiffness[3]; /* the share of its agility that the filter gives up along each axis */
  float fixed_m[3];   /* the latest fix */
  float swerve_m[3];  /* sum of the latest corrections */
  float swerve_m2[3]; /* the variance that sum should have */
  float paper_m[3];
  Row covariance[SOLVER_STATES];
  Source sources[SOLVER_MAX_ARRIVALS];

  /* Scratch, kept off the interrupt's stack. */
  float residual_m[SOLVER_MAX_ARRIVALS];
  union {
    float units[SOLVER_MAX_ARRIVALS][3]; /* from each anchor toward the tag */
    Row normal[6];
  };
} Solver;

/*
 * elapsed_s is the time since the previous call. On the first call it is the rounds' period, or a
 * long time if that is unknown. The call may overwrite `arrivals`.
 */
void solver_round(Solver *solver, const SolverSettings *settings, Arrival *arrivals, int count,
                  float elapsed_s, Fix *fix);

#endif
