#include "clock.h"

#include "hardware.h"
#include "numbers.h"

/* Measured on real DW1000s: see docs/internals/architecture.md. Ticks and spans of 2^26 ticks. */
#define MIN_NOISE 40.0f     /* (100 ps)^2 */
#define RATE_WANDER 0.0005f /* random walk of the rate, per span */
#define WIDEST_RATE 6700.0f /* 100 ppm: two crystals, each at the end of its trim range */
#define LATE_GATE 12.0f     /* (3.5 sigma)^2: a reflection only ever arrives late */
#define EARLY_GATE 36.0f
#define NOISE_GAIN (1 / 32.0f)

/* Outliers in a row that mean the filter is wrong. A young one is given up sooner. */
enum { YOUNG_PAIRS = 6, YOUNG_PATIENCE = 2, PATIENCE = 6 };

static float spans_since(const Clock *clock, Coarse local) {
  return (float)coarse_between(coarse_of(clock->local), local) * (1 / 262144.0f);
}

static float gained_ticks(const Clock *clock, Stamp local) {
  return clock->offset_ticks + clock->rate * spans_since(clock, coarse_of(local));
}

float clock_noise(const Clock *clock) {
  return MIN_NOISE + clock->extra_noise;
}

EXPORT float clock_variance(const Clock *clock, Coarse local) {
  float t = spans_since(clock, local);
  float rate_part = clock->rate_variance + t * (RATE_WANDER / 3);
  return clock->offset_variance + t * (2 * clock->covariance + t * rate_part);
}

Stamp clock_to_remote(const Clock *clock, Stamp local, float extra_ticks) {
  int32_t gained = nearest(gained_ticks(clock, local) + extra_ticks);
  return clock->remote + (local - clock->local) + (Stamp)gained;
}

/* The two clocks' intervals differ by far less than 32 bits, however long they are, so their
 * difference is exact in 32. The interval itself comes from all 40. */
EXPORT float clock_lateness_ticks(const Clock *clock, Stamp local, uint32_t remote) {
  uint32_t behind = (uint32_t)(local - clock->local) - (remote - (uint32_t)clock->remote);
  return (float)(int32_t)behind + gained_ticks(clock, local);
}

static void learn_noise(Clock *clock, float surprise) {
  float extra = clock->extra_noise + clock_noise(clock) * (surprise - 1) * NOISE_GAIN;
  clock->extra_noise = extra > 0 ? within(extra, 100 * MIN_NOISE) : 0;
}

/* A prior as wide as the crystals' tolerance would drown in single precision, so the second pair
 * sets the rate directly. */
static int take_second(Clock *clock, float late_ticks, float t) {
  float noise = clock_noise(clock);
  if (!(__builtin_fabsf(late_ticks) < WIDEST_RATE * t)) return CLOCK_RESTARTED;
  clock->rate = -late_ticks / t;
  clock->offset_variance = noise;
  clock->covariance = noise / t;
  clock->rate_variance = 2 * noise / (t * t);
  return CLOCK_ACCEPTED;
}

static int take_further(Clock *clock, float late_ticks, float t, Coarse local) {
  float noise = clock_noise(clock);
  float variance = clock_variance(clock, local);
  float weight = 1 / (variance + noise);
  float surprise = late_ticks * late_ticks * weight;
  if (!(surprise < (late_ticks > 0 ? LATE_GATE : EARLY_GATE))) {
    learn_noise(clock, 3); /* a little, so that a link that is just noisy gets a wider gate */
    int patience = clock->accepted < YOUNG_PAIRS ? YOUNG_PATIENCE : PATIENCE;
    return ++clock->rejected < patience ? CLOCK_OUTLIER : CLOCK_RESTARTED;
  }
  learn_noise(clock, surprise);
  float covariance = clock->covariance + t * (clock->rate_variance + t * (RATE_WANDER / 2));
  float kept = noise * weight;
  clock->offset_ticks = late_ticks * kept;
  clock->rate -= late_ticks * covariance * weight;
  clock->offset_variance = variance * kept;
  clock->covariance = covariance * kept;
  clock->rate_variance += t * RATE_WANDER - covariance * covariance * weight;
  return CLOCK_ACCEPTED;
}

EXPORT int clock_update(Clock *clock, Stamp local, Stamp remote) {
  float t = spans_since(clock, coarse_of(local));
  float late_ticks = clock_lateness_ticks(clock, local, (uint32_t)remote);
  int outcome = CLOCK_ACCEPTED;
  if (clock->accepted == 1) outcome = take_second(clock, late_ticks, t);
  if (clock->accepted > 1) outcome = take_further(clock, late_ticks, t, coarse_of(local));
  if (outcome == CLOCK_OUTLIER) return outcome;
  if (outcome == CLOCK_RESTARTED) clock->accepted = 0;
  if (clock->accepted == 0) clock->offset_ticks = clock->rate = 0;
  clock->local = local;
  clock->remote = remote;
  clock->rejected = 0;
  clock->accepted += clock->accepted < INT32_MAX;
  return outcome;
}

void clock_refine(Clock *clock, Stamp local, Stamp remote) {
  Clock tried = *clock;
  if (clock_update(&tried, local, remote) == CLOCK_ACCEPTED) *clock = tried;
}

void clock_rebase(Clock *clock, Stamp local, Stamp remote, float rate_doubt) {
  clock->local = local;
  clock->remote = remote;
  clock->offset_ticks = clock->covariance = 0;
  clock->offset_variance = clock_noise(clock);
  clock->rate_variance += rate_doubt * rate_doubt;
  clock->rejected = 0;
}

void clock_carry(Clock *clock, Stamp local) {
  float gained = gained_ticks(clock, local);
  int32_t whole = nearest(gained);
  clock->offset_variance = within(clock_variance(clock, coarse_of(local)), 1e9f);
  clock->remote += local - clock->local + (Stamp)whole;
  clock->local = local;
  clock->offset_ticks = gained - (float)whole;
}
