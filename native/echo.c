/* Measures the range to each fixed node in earshot. Each side notes how long the other's frames
 * take in the network's time, and tells it in turn: the echo. The two clocks' errors cancel in the
 * sum. What is left is the path that the time really takes, with walls and antenna delays, so a
 * node's time does not depend on where it is said to be. */
#include "context.h"
#include "numbers.h"

/* A frame moves the mean up by no more than this, for it may be a reflection. */
#define LATE_STEP_MM 150.0f
#define EARLY_STEP_MM 400.0f
/* Frames this far off, a few in a row, mean that a clock has stepped. */
#define JUMP_MM 400.0f
/* An echo this far from the range is a move or a mistake. A second such echo means a move. */
#define MOVE_MM 200.0f

enum {
  JUMPS_FOR_STEP = 3,
  MAX_SAMPLES = 8,
  SAMPLES_FOR_ECHO = 6,
  /* What the mean still weighs after an echo, so that the next has little of the same. */
  SAMPLES_KEPT = 2,
  /* Until a peer has heard us under our address, its echo is of the board that had it before. */
  SAMPLES_FOR_FIRST = 4,
  MAX_ECHOES = 8,
  /* Wrong antenna delays can make a short range negative. */
  MOST_NEGATIVE_UNITS = 5000,
};

static int knows_distance(const Context *c, const Peer *peer) {
  return peer->placed && WORD(flags) & RowFlag_placed;
}

static float distance_mm(const Context *c, const Peer *peer) {
  float sum = 0;
  for (int axis = 0; axis < 3; axis++) {
    float span = (float)peer->position_mm[axis] - (float)c->word[Word_xMm + axis];
    sum += span * span;
  }
  return __builtin_sqrtf(sum);
}

static uint16_t echo_of(const Peer *peer) {
  return (uint16_t)nearest(peer->late_mm * (1.0f / Air_echoUnitMm));
}

static void take_sample(Peer *peer, float late_mm) {
  float step_mm = late_mm - peer->late_mm;
  if (__builtin_fabsf(step_mm) < JUMP_MM) {
    peer->jumps = 0;
  } else if (++peer->jumps < JUMPS_FOR_STEP) {
    if (peer->samples) return;
  } else {
    peer->samples = 0;
  }
  if (peer->samples) step_mm = within(step_mm, step_mm > 0 ? LATE_STEP_MM : EARLY_STEP_MM);
  if (!peer->samples) peer->jumps = 0;
  peer->samples += peer->samples < MAX_SAMPLES;
  peer->late_mm += step_mm / (float)peer->samples;
}

static void take_echo(Peer *peer, uint16_t echo, int is_parent) {
  if (peer->samples < (peer->echoes ? SAMPLES_KEPT : SAMPLES_FOR_FIRST) || peer->jumps) return;
  int32_t both_ways = (uint16_t)(echo + echo_of(peer) + MOST_NEGATIVE_UNITS) - MOST_NEGATIVE_UNITS;
  float step_mm = (float)(both_ways * (Air_echoUnitMm / 2)) - peer->range_mm;
  int weight = peer->echoes + 1;
  peer->echoes = (weight < MAX_ECHOES ? weight : MAX_ECHOES - 1) & 15;
  if (__builtin_fabsf(step_mm) > MOVE_MM) {
    peer->echoes = 1;
    /* The parent's range is part of our time, and waits. The others tell of a bump, and go half. */
    if (is_parent && weight > CONFIRMED_ECHOES) return;
    weight = weight > CONFIRMED_ECHOES ? 2 : 1;
  }
  peer->range_mm += step_mm / (float)weight;
  peer->has_range = peer->range_is_new = 1;
}

void echo_measure(Context *c, Peer *peer, const Frame *frame, Stamp local, int is_briefing) {
  if (peer->root == WORD(address)) {
    c->fixed.followed_cycle = frame->cycle;
    WORD(isFollowed) = 1;
  }
  if (is_briefing && peer->parent == WORD(address)) {
    c->fixed.needed_cycle = frame->cycle;
    WORD(hasChildren) = 1;
  }
  if (!peer->echoes && knows_distance(c, peer)) {
    peer->range_mm = distance_mm(c, peer);
    peer->has_range = 1;
  }
  int is_timed = frame->source == Address_master || frame->flags & AirFlag_timed;
  if (!WORD(locked) || !is_timed || peer->root != WORD(root)) return;
  float late_ticks = clock_lateness_ticks(&c->own.clock, local, (uint32_t)stamp_read(frame->time));
  take_sample(peer, late_ticks * MM_PER_TICK + c->own.path_mm);
  if (is_briefing && frame->echo_address == (WORD(address) | Air_echoMark)) {
    take_echo(peer, frame->echo, frame->source == WORD(parent));
  }
}

/* Peers take turns. Children need their echo to keep time, so every other one is theirs. */
void echo_put(Context *c, Frame *frame) {
  Fixed *fixed = &c->fixed;
  frame->echo_address = 0;
  frame->echo = 0;
  for (int among_all = fixed->echo_round & 1; among_all < 2; among_all++) {
    uint32_t number = fixed->echo_turn[among_all];
    for (int left = WORD(anchorSlots); left >= 0; left--) {
      if (++number > UNSIGNED(anchorSlots)) number = 0;
      const Peer *peer = &c->peer[number];
      if (peer->samples < SAMPLES_FOR_ECHO || peer->jumps) continue;
      if (!among_all && peer->parent != WORD(address)) continue;
      frame->echo_address = (uint8_t)(anchor_address(number) | Air_echoMark);
      frame->echo = echo_of(peer);
      fixed->echoed = (uint8_t)(1 + number + (among_all ? Size_peers : 0));
      return;
    }
  }
}

void echo_sent(Context *c) {
  Fixed *fixed = &c->fixed;
  if (!fixed->echoed) return;
  uint32_t among_all = fixed->echoed > Size_peers;
  uint32_t number = fixed->echoed - 1u - (among_all ? Size_peers : 0);
  fixed->echo_turn[among_all] = (uint8_t)number;
  fixed->echo_round++;
  if (c->peer[number].samples > SAMPLES_KEPT) c->peer[number].samples = SAMPLES_KEPT;
}

void echo_relearn(Context *c, int forgets) {
  for (Peer *peer = c->peer; peer < c->peer + Size_peers; peer++) {
    if (IS_ROLE(anchor) && forgets) peer->samples = peer->echoes = peer->has_range = 0;
    if (peer->echoes > CONFIRMED_ECHOES) peer->echoes = CONFIRMED_ECHOES;
  }
}

int echo_take_range_error(Context *c) {
  for (int left = Size_peers; left > 0; left--) {
    uint32_t number = c->fixed.error_turn = (uint8_t)((c->fixed.error_turn + 1) % Size_peers);
    Peer *peer = &c->peer[number];
    if (!peer->range_is_new || !knows_distance(c, peer)) continue;
    peer->range_is_new = 0;
    return nearest(within(peer->range_mm - distance_mm(c, peer), INT16_MAX)) * 256 + (int)number;
  }
  return -1;
}
