/* Follows a remote clock: a Kalman filter over offset and rate that rejects outliers. */
#pragma once

#include "stamp.h"

/* All zeros is a filter that has heard nothing, and maps each local time to itself. */
typedef struct {
  Stamp local, remote; /* the last accepted pair */
  float offset_ticks;  /* what the filter adds to `remote` */
  float rate;          /* ticks that the remote clock gains in a span of 2^26 ticks (1.05 ms) */
  float offset_variance, covariance, rate_variance;
  float extra_noise; /* the variance of a stamp beyond the least that we assume, as seen */
  int32_t accepted;  /* pairs since the start */
  int32_t rejected;  /* pairs in a row */
} Clock;

enum { CLOCK_ACCEPTED, CLOCK_OUTLIER, CLOCK_RESTARTED };

/* A frame that left at `remote` arrived at `local`. Pairs must be under 8 s apart. */
int clock_update(Clock *clock, Stamp local, Stamp remote);

/* As clock_update, for a pair that is to count only if it fits. */
void clock_refine(Clock *clock, Stamp local, Stamp remote);

/* The remote clock has stepped, or is another that runs at nearly the same rate: the filter goes on
 * from this pair. `rate_doubt` is how far the rate may be off now. */
void clock_rebase(Clock *clock, Stamp local, Stamp remote, float rate_doubt);

/* Keeps a filter that is no longer fed within its 8 s, without changing what it says. */
void clock_carry(Clock *clock, Stamp local);

/* The remote clock's reading at `local`, plus `extra_ticks`. */
Stamp clock_to_remote(const Clock *clock, Stamp local, float extra_ticks);

/* How much later than the filter expects that pair's frame arrived. Needs 32 bits of `remote`. */
float clock_lateness_ticks(const Clock *clock, Stamp local, uint32_t remote);

/* Variances in ticks squared: of the mapping at `local`, and of one stamp. */
float clock_variance(const Clock *clock, Coarse local);
float clock_noise(const Clock *clock);

/* Two pairs always agree, so it takes more to know that neither was a reflection. */
static inline int clock_is_locked(const Clock *clock) {
  return clock->accepted >= 4;
}
