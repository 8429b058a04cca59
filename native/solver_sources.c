/* Remembers the anchors that the tag has heard lately, and learns from their residuals. */
#include "solver_parts.h"

/* An anchor that is no longer accepted fades from the geometry in about this time. */
#define PRESENCE_S 0.25f
/* A lasting residual is the mean over this many rounds. */
#define LASTING_ROUNDS 20.0f

/* The noise scale comes to rest where 2 residuals in 7 exceed their standard deviation. */
#define NOISE_UP 0.01f
#define NOISE_DOWN 0.004f

/* Replaces each arrival's id by its place in `sources`, and scales its variance by what is seen. */
void sources_find(Solver *s, Arrival *arrivals, float elapsed_s) {
  /* Through a blind spell the track still rests on the anchors heard before it. */
  float keep = s->blind_s > QUIET_S ? 1 : square(2 * PRESENCE_S / (2 * PRESENCE_S + elapsed_s));
  /* What an earlier search accepted may have fitted another place, so it rules out no twin. */
  if (!s->tracking && s->count > s->axes) keep = 0;
  for (int k = 0; k < SOLVER_MAX_ARRIVALS; k++) s->sources[k].presence *= keep;
  uint32_t free = (1u << SOLVER_MAX_ARRIVALS) - 1;
  for (Arrival *arrival = arrivals; arrival < arrivals + s->count; arrival++) {
    int place = 0;
    float faintest = 2;
    /* Only the places not yet taken in this round. The first of them is usually the right one. */
    for (uint32_t left = free; left; left &= left - 1) {
      int k = __builtin_ctz(left);
      if (s->sources[k].id == arrival->id) {
        place = k;
        break;
      }
      if (s->sources[k].presence < faintest) faintest = s->sources[place = k].presence;
    }
    Source *source = &s->sources[place];
    if (source->id != arrival->id) source->lasting_m = source->presence = 0;
    source->id = arrival->id;
    copy3(source->anchor_m, arrival->anchor_m);
    free ^= 1u << place;
    arrival->id = place;
    s->variance_m2 = arrival->variance_m2 *= 1 + s->extra_noise;
  }
}

/* Learns from the residuals how noisy the arrivals really are, and which anchors are always off. */
SHARED void sources_learn(Solver *s, float pace) {
  float share = s->freedom / (float)s->count, scale = 1 + s->extra_noise;
  if (s->looks < LASTING_ROUNDS) s->looks++;
  for (int i = 0; i < s->count; i++) {
    const Arrival *arrival = &s->arrivals[i];
    Source *source = &s->sources[arrival->id];
    /* A mean that one outlier hardly moves, and a value that is no number never. */
    float residual_m = s->residual_m[i], step_m = residual_m - source->lasting_m, looks = s->looks;
    if (s->accepted >> i & 1) {
      source->presence = 1;
      s->heard |= 1u << arrival->id;
    } else {
      looks += square(step_m) / (arrival->variance_m2 + square(source->lasting_m));
    }
    step_m /= looks;
    if (square(step_m) < 16) source->lasting_m += step_m;
    int is_large = square(residual_m) > share * arrival->variance_m2;
    scale += scale * share * pace * (is_large ? NOISE_UP : -NOISE_DOWN);
  }
  if (scale > 0.125f && scale < 64) s->extra_noise = scale - 1;

  uint32_t beyond_axes = s->heard;
  for (int k = 0; k < s->axes; k++) beyond_axes &= beyond_axes - 1;
  if (beyond_axes) {
    s->heard = s->blind_rounds = 0;
    s->blind_s = 0;
  }
}
