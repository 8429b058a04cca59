/* Finds the tag from one round alone, in spite of outliers. */
#include "solver_parts.h"

#define NO_FIT 1e9f
#define GOOD_FIT 4.0f
#define MAX_WORK 100 /* trials times arrivals, which bounds the time in the interrupt */
#define SAME_PLACE_M 0.3125f

/* Two steps of Gauss-Newton, with the filter's weights. */
SHARED static float refine(Solver *s, float *position_m) {
  float misfit = 0;
  for (int step = 0; step < 2; step++) {
    filter_start(s, position_m);
    misfit = filter_correct(s);
    copy3(position_m, s->state);
  }
  return misfit;
}

/*
 * Tries the closed form on all arrivals, then on a subset that rotates through them. Keeps the
 * root that fits the whole round best, and the other root of the same subset as its rival.
 */
static int best_roots(Solver *s, float best_m[2][3]) {
  int count = s->count, best_found = 0;
  float best_misfit = NO_FIT;
  uint32_t all = (1u << count) - 1, chosen = all;
  for (int trial = 0; trial <= count && trial * count < MAX_WORK; trial++) {
    float roots_m[2][3];
    int found = bancroft_solve(s, chosen, roots_m);
    for (int root = 0; root < found; root++) {
      filter_start(s, roots_m[root]);
      float misfit = filter_misfit(s);
      if (!(misfit < best_misfit)) continue;
      best_misfit = misfit;
      best_found = found;
      copy3(best_m[0], roots_m[root]);
      copy3(best_m[1], roots_m[1 - root]);
    }
    if (best_misfit < GOOD_FIT || count == s->axes + 1) break;
    /* Five arrivals, with gaps where there is room, so that two outliers can fall into them. */
    if (trial == 0) chosen = count > 7 ? 0x5b : count > 5 ? 0x1f : all >> 1;
    chosen = (chosen << 1 | chosen >> (count - 1)) & all;
  }
  return best_found;
}

/*
 * Leaves the result in the filter, and returns the evidence for it, in units of chi-square: what
 * the spare arrivals confirm, but no more than its lead over a rival. Negative if nothing fits.
 */
float search_round(Solver *s) {
  float best_m[2][3], unit[3];
  int found = best_roots(s, best_m);
  if (!found) return -1;
  /* With spare arrivals the second root usually means little, and the rival is the mirror image.
   * But some layouts leave two places that fit every arrival. */
  s->used = 0;
  if (found > 1) {
    filter_start(s, best_m[1]);
    filter_misfit(s);
  }
  if (s->used < s->count) mirror(s, best_m[0], best_m[1]);
  float rival_misfit = refine(s, best_m[1]), misfit = refine(s, best_m[0]);
  if (rival_misfit < misfit) {
    rival_misfit = misfit;
    misfit = refine(s, best_m[1]);
  }
  int rejected = s->count - s->used, spare = s->used - s->axes - 1;
  if (rejected > spare) return -1;
  float evidence = (float)(5 + 4 * spare - 2 * rejected);
  /* A poor fit means more noise than assumed, which makes any lead worth less. */
  float lead = (rival_misfit - misfit) / (1 + misfit / 8);
  if (lead < evidence && direction(best_m[0], best_m[1], unit) > SAME_PLACE_M) evidence = lead;
  return evidence > 0 ? evidence : 0;
}
