/* Finds the tag from one round alone, in spite of outliers. */
#include "solver_parts.h"

#define NO_FIT 1e9f
#define GOOD_FIT 4.0f
#define TIE 2.0f     /* roots that fit alike within this are chosen by their side */
#define MAX_WORK 100 /* trials times arrivals, which bounds the time in the interrupt */

/*
 * Tries the closed form on all arrivals, then on a subset that rotates through them. Keeps the
 * root that fits the whole round best, and returns whether there was any.
 */
static int best_root(Solver *s, float *best_m) {
  int count = s->count;
  float best_misfit = NO_FIT;
  uint32_t all = (1u << count) - 1, chosen = all;
  for (int trial = 0; trial <= count && trial * count < MAX_WORK; trial++) {
    float roots_m[2][3], toward[3];
    int found = bancroft_solve(s, chosen, roots_m);
    for (int root = 0; root < found; root++) {
      filter_start(s, roots_m[root]);
      float misfit = filter_misfit(s);
      direction(roots_m[1 - root], roots_m[root], toward);
      if (found > 1 && side_lead(s, toward) < 0) misfit += TIE;
      if (!(misfit < best_misfit)) continue;
      best_misfit = misfit;
      copy3(best_m, roots_m[root]);
    }
    if (best_misfit < GOOD_FIT || count == s->axes + 1) break;
    /* Five arrivals, with gaps where there is room, so that two outliers can fall into them. */
    if (trial == 0) chosen = count > 7 ? 0x5b : count > 5 ? 0x1f : all >> 1;
    chosen = (chosen << 1 | chosen >> (count - 1)) & all;
  }
  return best_misfit < NO_FIT;
}

/*
 * Leaves the result in the filter, and returns the evidence for it, in units of chi-square: what
 * the spare arrivals confirm. Negative if nothing fits. A twin is left to solver_bound.c.
 */
float search_round(Solver *s) {
  float position_m[3];
  if (!best_root(s, position_m)) return -1;
  /* Two steps of Gauss-Newton, with the filter's weights. */
  for (int step = 0; step < 2; step++) {
    filter_start(s, position_m);
    filter_correct(s);
    copy3(position_m, s->state);
  }
  int rejected = s->count - s->used, spare = s->used - s->axes - 1;
  return rejected > spare ? -1 : (float)(5 + 4 * spare - 2 * rejected);
}
