/*
 * How wrong the track may be. Averaging takes nothing off an error that lasts, so that enters by
 * the geometry of the anchors heard lately. The same geometry may leave a second place that fits as
 * well: the twin. Under a flat ceiling it is the mirror image.
 */
#include "solver_parts.h"

/* The columns of the fit, after the three of the direction from an anchor to the tag. */
enum { ONE = 3, NEARNESS, LASTING, COLUMNS };

#define MIN_PRESENCE 0.03125f
/* Turns a direction that the anchors do not determine into a huge variance. */
#define RIDGE 1e-5f

/* In recordings of real rooms, the lasting error that moves the position is about 12 cm an anchor,
 * whether or not the residuals show as much. Residuals under about 4 cm speak for a place without
 * reflections, but only as far as there are spare anchors to show them, and never if the arrivals
 * are stated to be as noisy as those of other systems' logs. */
#define ROOM_M2 0.0145f
#define QUIET_M2 0.0015f
#define QUIET_RADIO_M2 0.008f
#define ROOM_PER_SPARE 0.34375f
#define SEEN_SHARE 0.6875f
#define SEEN_KEPT 0.984375f

/* The filter is always ready for a turn, so most of the time it overstates its noise. */
#define PREDICTION_SHARE 0.5625f
/* With no arrival to spare, though, a sudden turn may go unseen for a while. */
#define UNCHECKED_SHARE 1.75f

/* Along an axis with more lasting variance than this, the filter leans on its motion instead. */
#define STIFF_M2 0.08f
#define MAX_STIFFNESS 0.9375f
#define STIFFNESS_GAINS 0.3125f

/* Ranges curve. That lengthens the error to one side, and limits it close to a plane of anchors. */
#define CURVE_LENGTHENS 3.0f
#define CURVE_LIMITS 1.5f

/* Leads over the twin, in units of chi-square. */
#define DECISIVE 12.0f
#define LIKELY 3.0f
#define SUSPECT -3.0f
#define OVERTAKEN -0.5f
#define SIDE_LEAD 20.0f
#define USUAL_LEAD 1.0f
#define NEARER_LEAD 2.0f
#define CHOSEN_LOOKS 2.0f
/* Misfits are compared as if this many more anchors had shown what is usual. */
#define PRIOR_SPARE 4.0f
#define PRIOR_ROOM_M2 0.035f
#define PRIOR_M2 0.005f
/* What single precision can add to the misfit of a far twin. */
#define ROUNDING 0.0002f
/* With this share of the squared distance to the twin, the 95 % bound reaches past it. */
#define TWIN_SHARE 0.375f

/* Beyond these there is no fix. */
#define MAX_VARIANCE_M2 9.0f
#define MAX_TWIN_M 2.0f

_Static_assert(Side_below == 1 && Side_minusX == 3 && Side_plusY == 6, "side_lead counts on these");

/* The lead of a place that lies `toward` another, from the setting alone. With none that applies,
 * the lower place wins a tie. */
SHARED float side_lead(const Solver *s, const float *toward) {
  int side = s->settings->side; /* any, then z, x and y, each first down and then up */
  float along = side ? toward[((side + 3) >> 1) % 3] : 0, lead = side & 1 ? SIDE_LEAD : -SIDE_LEAD;
  if (square(along) < 0.25f) {
    along = toward[2] + 0.125f * (toward[1] + 0.125f * toward[0]);
    lead = USUAL_LEAD;
  }
  return along < 0 ? lead : -lead;
}

/*
 * Fits both the anchors' lasting residuals and their nearness (1 / distance) by a move of the tag
 * and a common offset. Returns the number of spare anchors.
 */
static float fit_sources(Solver *s) {
  Row *normal = s->normal, row;
  float squares = 0;
  floats_clear(normal[0], COLUMNS * SOLVER_STATES);
  row[ONE] = row[COLUMNS] = 1;
  for (const Source *source = s->sources; source < s->sources + SOLVER_MAX_ARRIVALS; source++) {
    if (source->presence < MIN_PRESENCE) continue;
    row[NEARNESS] = 1 / direction(source->anchor_m, s->state, row);
    if (s->axes == 2) row[2] = 0;
    row[LASTING] = source->lasting_m;
    for (int j = 0; j < NEARNESS; j++) row_add(normal[j], row, row[j] * source->presence);
    normal[NEARNESS][NEARNESS] += source->presence * row[NEARNESS] * row[NEARNESS];
    normal[NEARNESS][LASTING] += source->presence * row[NEARNESS] * row[LASTING];
    normal[LASTING][LASTING] += source->presence * row[LASTING] * row[LASTING];
    squares += square(source->presence);
  }
  float count = normal[ONE][ONE];
  s->nearness = normal[ONE][NEARNESS] / count;
  for (int k = 0; k < NEARNESS; k++) {
    normal[NEARNESS][k] = normal[k][NEARNESS];
    normal[LASTING][k] = normal[k][LASTING];
    if (k < s->axes) normal[k][k] += RIDGE;
  }
  normal_solve(normal, NEARNESS, COLUMNS);
  return __builtin_fabsf(count * count / squares - (float)(s->axes + 1));
}

/*
 * If the anchors' positions and distances lie in a hyperplane, reflecting the tag in it (as light
 * cones are reflected) gives a place with the same differences. The fit of nearness finds that
 * hyperplane, with the normal (u, w), and what it leaves unexplained is what tells the two apart.
 *
 * Moves the track to the twin if that is the better place. Returns the lead over the other, and
 * turns `way_m` from u into the way between the two.
 */
static float weigh_twin(Solver *s, float *way_m, float lorentz, float spare, float prior_m2,
                        float reach_m2) {
  Row *n = s->normal;
  float toward[3], twin_m[3], scale = 2 / lorentz;
  add3(twin_m, s->state, way_m, -scale);
  float apart_m = direction(s->state, twin_m, toward);
  float farther = 1 + scale * n[ONE][NEARNESS] * s->nearness, shift = scale / farther;
  float misfit_m2 = n[LASTING][LASTING] + prior_m2 + ROUNDING * square(shift * s->nearness);
  float worse_m2 = shift * (shift * n[NEARNESS][NEARNESS] - 2 * n[NEARNESS][LASTING]);
  /* Student's t, with x - 1 / x for the logarithm of x squared. */
  float lead =
      (spare + PRIOR_SPARE) * worse_m2 / __builtin_sqrtf(misfit_m2 * (misfit_m2 + worse_m2));
  /* The search chose this place for fitting those very rounds, so they say less than they seem to.
   */
  if (s->came_soon) lead *= s->looks / (s->looks + CHOSEN_LOOKS);
  lead += NEARER_LEAD * (farther - 1 / farther) - side_lead(s, toward);
  /* A tag cannot jump to a twin that appears far off, as when the floor's anchors are blocked. */
  int is_far = s->twin == TWIN_NONE && square(apart_m) > reach_m2;
  if (is_far && lead > SUSPECT) return DECISIVE;
  add3(way_m, twin_m, s->state, -1);
  if (lead < OVERTAKEN) {
    floats_clear(s->state + VELOCITY, 3);
    copy3(s->state, twin_m);
    s->looks = 0;
  }
  return __builtin_fabsf(lead);
}

/* Fills the fix from the track, and returns its status. A track that is too vague ends here. */
SHARED int bound_fix(Solver *s, Fix *fix) {
  Row *p = s->covariance, *n = s->normal;
  float spare = fit_sources(s);
  if (n[LASTING][LASTING] < 31) {
    s->misfit_m2 = SEEN_KEPT * s->misfit_m2 + n[LASTING][LASTING];
    s->spare = SEEN_KEPT * s->spare + spare;
  }
  float seen_m2 = s->misfit_m2 / (s->spare + 0.5f), room = 1;
  for (int k = (int)(spare + 0.5f); k > 0; k--) room *= ROOM_PER_SPARE;
  float stated = s->variance_m2 / (1 + s->extra_noise) * (1 / QUIET_RADIO_M2);
  room = 1 - (1 - room) / (1 + square(square(seen_m2 * (1 / QUIET_M2)) + square(stated)));
  /* One spare anchor shows that something is off, but not who, nor how much. */
  s->trust = 1 / (1 + square(8 / square(spare)));
  float bias_m2 = room * ROOM_M2 + SEEN_SHARE * s->trust * seen_m2;

  float way_m[3] = {n[0][NEARNESS], n[1][NEARNESS], n[2][NEARNESS]};
  float lorentz = dot3(way_m, way_m) - square(n[ONE][NEARNESS]);
  float dilution = trace(n), spread_m2 = bias_m2 * dilution;
  float curve = __builtin_fabsf(n[NEARNESS][NEARNESS]) * dilution;
  float warp = 1 + CURVE_LENGTHENS * __builtin_sqrtf(spread_m2 * curve);
  float max_warp = CURVE_LIMITS / __builtin_sqrtf(spread_m2 * (curve + lorentz));
  if (warp > max_warp) warp = max_warp;

  float lead = lorentz > 0 ? weigh_twin(s, way_m, lorentz, spare, PRIOR_M2 + PRIOR_ROOM_M2 * room,
                                        1 + 31 * warp * spread_m2)
                           : DECISIVE;
  int has_twin = lead < DECISIVE;
  float twin_share = has_twin ? TWIN_SHARE : 0, total_m2 = 0;
  float share = s->used > s->axes + 1 ? PREDICTION_SHARE : UNCHECKED_SHARE;
  fix->sigma_m[2] = 0;
  for (int k = 0; k < s->axes; k++) {
    float lasting_m2 = bias_m2 * n[k][k];
    s->stiffness[k] = MAX_STIFFNESS / (1 + square(STIFF_M2 / lasting_m2));
    lasting_m2 *= warp * (1 - STIFFNESS_GAINS * s->stiffness[k]);
    float noise_m2 = share * p[k][k];
    /* In a room the filter has taken the lasting error for noise, and it must not count twice. */
    float variance_m2 = lasting_m2 + noise_m2 * (1 - room * lasting_m2 / (noise_m2 + lasting_m2));
    total_m2 += variance_m2;
    fix->sigma_m[k] = __builtin_sqrtf(variance_m2 + twin_share * square(way_m[k]));
  }
  fix->correlation_xy = n[0][1] / __builtin_sqrtf(n[0][0] * n[1][1]);
  copy3(fix->position_m, s->state);
  copy3(fix->velocity_mps, s->state + VELOCITY);
  fix->used = s->used;

  if (!has_twin && total_m2 < 0.25f) s->twin = TWIN_NONE;
  if (has_twin && s->twin == TWIN_NONE) s->twin = TWIN_EMERGED;
  int is_vague = !(total_m2 < MAX_VARIANCE_M2);
  int is_split = lead < LIKELY && s->twin == TWIN_ALWAYS && dot3(way_m, way_m) > square(MAX_TWIN_M);
  if (!is_vague && !is_split) return FixStatus_ok;
  /* An arrival that is too early for this place may be one that fits the twin. A search tells. */
  if (is_vague || s->saw_early) s->tracking = 0;
  return FixStatus_badGeometry;
}
