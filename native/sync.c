/* Follows the network's time. Whom to follow, in which order and for how long is TypeScript's
 * choice, made beforehand: see device/tree.ts. */
#include "context.h"
#include "numbers.h"

enum {
  /* Time scales start at a random cycle and time, so frames beyond these belong to another one. */
  NEAR_CYCLES = 4,
  ON_TIME_US = 50,
  /* After a change of the rate, a node counts cycles wrongly until it hears of it. */
  ON_TIME_CYCLES = 128,
  RECENT_ROUND_US = 3300000,
  CARRY_AFTER_US = 500000,
  /* A tag's filter that has taken this many frames has a sound rate. */
  SETTLED_PAIRS = 8,
  FRESH_SLOTS = 5,
};

/* Two clocks that have stepped apart are taken to have done so within a second, but to differ by
 * no more than 1 ppm. The least doubt is what a walk towards another anchor makes. */
#define DOUBT_PER_TICK (1 / 950.0f)
#define MOST_DOUBT 67.0f
#define LEAST_DOUBT 0.3f
/* What a relay's time may move in a cycle, as a share of a stamp's variance. */
#define RELAY_JITTER 0.7f
/* A mean error of this share of a stamp's variance is no chance, and casts doubt on the rate. */
#define LAG_GAIN 0.125f
#define LAG_SHARE 0.5f
#define LAG_DOUBT 0.25f
#define SPAN_US 1050.0f
/* To a tag, two anchors on one time scale differ by their distances: up to 150 m. */
#define PATH_TICKS 32000.0f

__attribute__((noinline)) int32_t sync_silence(const Context *c, Coarse now) {
  return is_root(c) ? 0 : coarse_between(c->own.parent_at, now) / cycle_length(c);
}

void sync_restart_clock(Context *c) {
  c->own.clock.accepted = WORD(locked) = 0;
}

__attribute__((noinline)) void sync_let_go(Context *c) {
  WORD(root) = WORD(parent) = Tree_nobody;
  WORD(parents) = -1;
  c->own.send_planned = 0;
  if (IS_ROLE(tag)) c->round.count = 0;
  sync_restart_clock(c);
}

/* Cycles, routes and ranges of one time scale mean nothing on the next. */
static void begin_scale(Context *c) {
  __builtin_memset(c->peer, 0, sizeof c->peer);
  if (!IS_ROLE(tag)) {
    __builtin_memset(&c->fixed, 0, sizeof c->fixed);
    __builtin_memset(&c->traffic, 0, offsetof(Traffic, queue));
    c->own.path_mm = 0;
  }
}

/* The clock filter runs on unfed, so the time has no step. */
void sync_lead(Context *c) {
  WORD(root) = WORD(parent) = WORD(address);
  WORD(hops) = WORD(rank) = 0;
  c->own.clock.rejected = 0;
  c->own.replan = WORD(locked) = 1;
}

/* A filter that has heard nothing maps each time to itself. */
void sync_found(Context *c, Coarse now) {
  begin_scale(c);
  __builtin_memset(&c->own.clock, 0, sizeof c->own.clock);
  c->own.clock.local = c->own.clock.remote = (Stamp)now << 8;
  c->own.cycle_at = now;
  WORD(cycle) = WORD(nonce);
  sync_lead(c);
}

static void take_briefing(Context *c, const Frame *frame, int is_new_scale) {
  if (frame->session != WORD(session) || is_new_scale) {
    /* The replay counter starts again, so what was signed for the old nonce must die with it. */
    WORD(session) = frame->session;
    UNSIGNED(nonce)++;
    c->own.last_command = c->own.last_tuning = frame->cycle;
  }
  for (int i = 0; i < Air_scheduleFields; i++) c->word[Word_cycleUs + i] = frame->schedule[i];
  WORD(cyclesPerRound) = frame->cycles_per_round;
  WORD(roundPhase) = frame->round_phase;
  WORD(route) = (uint8_t)(frame->route * 37 + frame->source);
  WORD(site) = frame->site;
}

static int is_within(int32_t value, int32_t limit) {
  return (uint32_t)value + (uint32_t)limit <= 2 * (uint32_t)limit;
}

static int standing_of(const Context *c, const Frame *frame, Stamp local) {
  if (IS_ROLE(master) && frame->source == Address_master) return FRAME_FOREIGN;
  int32_t ahead = (int32_t)(frame->cycle - UNSIGNED(cycle));
  Coarse expected = coarse_of(clock_to_remote(&c->own.clock, local, 0));
  int32_t offset = coarse_between(expected, coarse_of(stamp_read(frame->time)));
  if (is_within(offset, COARSE_US(ON_TIME_US)) && is_within(ahead, ON_TIME_CYCLES)) {
    return FRAME_ON_TIME;
  }
  /* A message must reach a fixed node also while its clock is astray. */
  int is_near = !IS_ROLE(tag) && is_within(ahead, NEAR_CYCLES) && frame->flags & AirFlag_message;
  return is_near ? FRAME_OURS : FRAME_FOREIGN;
}

int sync_admits(Context *c, const Frame *frame, Stamp local, int is_briefing) {
  int source = frame->source, root = frame_root(frame);
  int is_offer = is_briefing && frame_leads(frame) && (IS_ROLE(tag) || frame->hops < Tree_maxHops);
  if (has_network(c)) {
    int standing = standing_of(c, frame, local);
    if (standing != FRAME_FOREIGN) return standing;
    COUNTER(otherMaster)++;
  } else if (is_offer && (WORD(adopt) == Tree_anybody || WORD(adopt) == source) &&
             (IS_ROLE(tag) || (root != WORD(address) && frame->parent != WORD(address)))) {
    begin_scale(c);
    take_briefing(c, frame, 1);
    WORD(adopt) = Tree_nobody;
    WORD(root) = root;
    WORD(parent) = source;
    return FRAME_ON_TIME;
  }
  if (is_offer && (root << 8 | source) < WORD(rival)) WORD(rival) = root << 8 | source;
  return FRAME_FOREIGN;
}

/* Ranks change faster than TypeScript looks, and a node that has its time from us closes a loop. */
static int is_before_us(const Context *c, const Peer *peer, int source) {
  int order = peer->rank << Offer_rank | source;
  return order < WORD(ownOrder) && order < (WORD(rank) << Offer_rank | WORD(address));
}

/* A tag keeps to the time scale of its rounds, and any node on it will do in need. */
static int is_to_be_followed(const Context *c, const Peer *peer, int source, Coarse now) {
  if (!peer->leads || source == WORD(parent)) return peer->leads;
  int is_overdue = is_root(c) || sync_silence(c, now) >= WORD(patience);
  if (IS_ROLE(tag)) {
    int is_wanted = WORD(parent) == Tree_nobody || (WORD(parents) & 255) == source;
    return is_overdue || (is_wanted && peer->root == WORD(root));
  }
  for (int shift = 0; shift < 32; shift += 8) {
    int listed = WORD(parents) >> shift & 255;
    if (listed == source) {
      return peer->root < WORD(root) || !WORD(locked) || is_before_us(c, peer, source);
    }
    if (listed == WORD(parent) && !is_overdue) break;
  }
  return 0;
}

/* Errors that keep one sign are a crystal that is warming up. The filter would take them for noise,
 * trust its own rate all the more, and fall ever further behind. */
static void notice_lag(Context *c, float late_ticks) {
  Clock *clock = &c->own.clock;
  float noise = clock_noise(clock), *lag_ticks = &c->fixed.lag_ticks;
  *lag_ticks += (within(late_ticks, 2 * __builtin_sqrtf(noise)) - *lag_ticks) * LAG_GAIN;
  if (*lag_ticks * *lag_ticks < LAG_SHARE * noise) return;
  float rate = *lag_ticks * SPAN_US / (float)WORD(cycleUs);
  clock->rate_variance += LAG_DOUBT * rate * rate;
}

/* A root that is better than ours may have kept its own time for a while. */
static void feed_clock(Context *c, Stamp local, Stamp remote, int may_have_stepped) {
  Clock *clock = &c->own.clock;
  float late_ticks = clock_lateness_ticks(clock, local, (uint32_t)remote);
  float step_ticks = __builtin_fabsf(late_ticks);
  int is_settled = clock->accepted >= SETTLED_PAIRS;
  if (!IS_ROLE(tag) && is_settled) notice_lag(c, late_ticks);
  /* A relay's time jitters with its own filter, and equal filters in a row amplify that. */
  if (!IS_ROLE(tag) && WORD(hops) > 1) clock->offset_variance += RELAY_JITTER * clock_noise(clock);
  int outcome = IS_ROLE(tag) && may_have_stepped && is_settled ? CLOCK_OUTLIER
                                                               : clock_update(clock, local, remote);
  /* A tag's path changes with each step behind a body, and only the rate matters to it. */
  if (outcome == CLOCK_OUTLIER && is_settled &&
      (may_have_stepped || (IS_ROLE(tag) && clock->rejected > 2))) {
    float doubt = IS_ROLE(tag) && step_ticks < PATH_TICKS ? 0 : step_ticks * DOUBT_PER_TICK;
    /* A wrong rate makes such runs again and again, and so earns ever more doubt. */
    if (!may_have_stepped) clock->rate_variance *= 4;
    clock_rebase(clock, local, remote, LEAST_DOUBT + within(doubt, MOST_DOUBT));
  } else if (outcome == CLOCK_OUTLIER) {
    COUNTER(syncOutliers)++;
  }
  if (outcome == CLOCK_RESTARTED) COUNTER(clockRestarts)++;
  WORD(locked) = clock_is_locked(clock);
}

/* Two branches of the tree gather different errors, hop by hop, and a tag between them sees the
 * difference. Nodes that all listen to those before them have much the same error. */
static void take_help(Context *c, const Peer *peer, const Frame *frame, Stamp local) {
  Clock *clock = &c->own.clock;
  if (!WORD(isHelped) || is_root(c) || clock->accepted < SETTLED_PAIRS || clock->rejected) return;
  if (!peer->leads || peer->root != WORD(root) || peer->echoes < CONFIRMED_ECHOES) return;
  if (!is_before_us(c, peer, frame->source)) return;
  int32_t further_ticks = nearest((peer->range_mm - c->own.path_mm) * (1 / MM_PER_TICK));
  clock_refine(clock, local, stamp_read(frame->time) + (Stamp)further_ticks);
  /* Our own frame carries the time, so it is made again if it is about to leave. */
  c->own.replan |= coarse_between(coarse_of(local), c->own.send_at) < slots_length(c, FRESH_SLOTS);
}

void sync_take(Context *c, Peer *peer, const Frame *frame, Stamp local, int is_briefing) {
  State *own = &c->own;
  if (!is_to_be_followed(c, peer, frame->source, coarse_of(local))) {
    if (IS_ROLE(anchor)) take_help(c, peer, frame, local);
    return;
  }
  int may_have_stepped = peer->root < WORD(root);
  if (frame->source != WORD(parent)) {
    COUNTER(parentChanges)++;
    WORD(parent) = frame->source;
    may_have_stepped |= IS_ROLE(tag);
    /* The network's time is the filter's plus the path, and stays as it is. */
    if (!IS_ROLE(tag))
      own->clock.remote += (Stamp)nearest((own->path_mm - peer->range_mm) * (1 / MM_PER_TICK));
  }
  if (is_briefing) take_briefing(c, frame, 0);
  if (!IS_ROLE(tag)) {
    /* Others cannot follow us under the new root until they have our new rank. */
    if (peer->root != WORD(root)) c->fixed.needed_cycle = frame->cycle;
    int rank = peer->rank + peer_link_cost(c, peer);
    WORD(rank) = rank < Tree_unknownRank ? rank : Tree_unknownRank;
    own->path_mm = peer->range_mm;
  }
  WORD(root) = peer->root;
  WORD(hops) = peer->hops + 1;
  /* Slots count from here. Over the next cycles the crystals differ by a few microseconds, which a
   * slot absorbs; each frame carries its exact time. */
  UNSIGNED(cycle) = frame->cycle;
  own->parent_at = coarse_of(local);
  own->cycle_at = own->parent_at - (Coarse)slots_length(c, slot_of_fixed(c, frame->source));
  own->replan = 1;
  feed_clock(c, local, stamp_read(frame->time), may_have_stepped);
}

static void count_cycles(Context *c, Coarse now) {
  State *own = &c->own;
  int32_t cycles = coarse_between(own->cycle_at, now) / cycle_length(c);
  if (cycles <= 0) return;
  own->cycle_at += (Coarse)(cycles * cycle_length(c));
  UNSIGNED(cycle) += (uint32_t)cycles;
  if (!own->send_planned) own->replan = 1;
  if (sync_silence(c, now) > 1) COUNTER(searchingCycles)++;
}

void sync_keep_time(Context *c, Coarse now) {
  State *own = &c->own;
  if (IS_ROLE(tag) && now - c->round.last_at > COARSE_US(RECENT_ROUND_US)) {
    c->round.last_is_recent = 0;
  }
  if (has_network(c)) {
    count_cycles(c, now);
    /* One more cycle than for another parent, so that each of those has had its turn. */
    if (IS_ROLE(anchor) && WORD(mayLead) && WORD(locked) && sync_silence(c, now) > WORD(patience)) {
      COUNTER(takeovers)++;
      sync_lead(c);
    }
  }
  if (is_root(c)) {
    own->parent_at = now;
    if (coarse_between(coarse_of(own->clock.local), now) > COARSE_US(CARRY_AFTER_US)) {
      clock_carry(&own->clock, (Stamp)now << 8);
    }
  }
  if (now - own->parent_at < (Coarse)COARSE_US(UNSIGNED(giveUpUs))) return;
  own->parent_at = now; /* a tag goes on saying why it has no fix */
  sync_let_go(c);
  if (IS_ROLE(tag)) round_report_lost(c);
}
