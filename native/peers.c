/* What a node knows of the fixed nodes that it hears, and the questions that TypeScript asks of it.
 */
#include "context.h"
#include "numbers.h"
#include "power.h"

#define LEVEL_GAIN 0.125f
/* What the present parent is forgiven, so that a link near a limit does not flap. */
#define PARENT_BONUS_DB 1.5f

enum {
  /* Stamps may keep a node from briefing for 16 cycles. */
  TRUSTED_FRAMES = 40,
  /* A node that has been away for longer starts with a clean record. */
  FORGOTTEN_CYCLES = 32,
  /* `misses` comes to rest at 128 times the turns missed for each one heard. */
  MISS_WEIGHT = 16,
  MAX_MISSED_TURNS = 3,
  PARENT_BONUS_MISSES = 40,
  LAST_LINK_COST = 7,
  LISTED_CYCLES = 64,
  LISTED_PEERS = 8,
};

static void take_place(const Context *c, Peer *peer, const Frame *frame) {
  peer->rank = frame->rank & Tree_unknownRank;
  peer->hops = frame->hops;
  if (IS_ROLE(tag)) return;
  peer->parent = frame->parent;
  peer->trust = TRUSTED_FRAMES;
}

static void count_misses(Peer *peer, const Frame *frame, uint32_t own_cycle) {
  if (own_cycle - peer->heard_cycle > FORGOTTEN_CYCLES) {
    peer->misses = 0;
    peer->turn_cycle = (uint8_t)frame->cycle;
  }
  if (!slot_is_briefing_turn(anchor_number(frame->source), frame->cycle)) return;
  uint32_t missed = (uint8_t)(frame->cycle - peer->turn_cycle) / Air_briefEveryCycles;
  missed = missed > MAX_MISSED_TURNS ? MAX_MISSED_TURNS : missed ? missed - 1 : 0;
  uint32_t misses = peer->misses - (peer->misses + 7u) / 8 + missed * MISS_WEIGHT;
  peer->misses = (uint8_t)(misses > 255 ? 255 : misses);
  peer->turn_cycle = (uint8_t)frame->cycle;
}

/* A node never follows one that has its time from itself. A tag gives nobody the time, and needs
 * only the clock's rate, which any frame of a round tells. */
static int may_be_followed(const Context *c, Peer *peer, const Frame *frame) {
  if (IS_ROLE(tag)) return frame_leads(frame) || frame->flags & AirFlag_usable;
  if (!peer->trust) return 0;
  peer->trust--;
  return frame_leads(frame) && peer->root != WORD(address) && peer->parent != WORD(address) &&
         peer->hops < Tree_maxHops;
}

/* A rank counts from one root, and so does a lateness. Another position may be another board. */
static void forget_what_is_stale(Peer *peer, const Frame *frame) {
  if (frame_root(frame) != peer->root) {
    peer->rank = Tree_unknownRank;
    peer->samples = 0;
  }
  if (frame->flags & AirFlag_message) return;
  int differs = 0;
  for (int i = 0; i < 12; i++) {
    differs |= FRAME_BYTES(frame)[AirByte_position + i] ^ ((uint8_t *)peer->position_mm)[i];
  }
  if (!differs) return;
  peer->samples = 0;
  if (peer->echoes) peer->echoes = 1;
}

/* Returns the stamp without the bias of its power. The estimate of that is noisy just where the
 * bias changes fastest with it, so it is smoothed. */
Stamp peer_heard(Context *c, Peer *peer, const Frame *frame, Stamp local, float level_dbm,
                 int is_briefing) {
  if (!IS_ROLE(tag)) forget_what_is_stale(peer, frame);
  if (is_briefing) take_place(c, peer, frame);
  if (!(frame->flags & AirFlag_message)) {
    __builtin_memcpy(peer->position_mm, FRAME_BYTES(frame) + AirByte_position, 12);
    peer->placed = (frame->flags & AirFlag_placed) != 0;
  }
  peer->root = (uint8_t)frame_root(frame);
  peer->leads = (uint8_t)may_be_followed(c, peer, frame);
  /* A tag that idles would count the turns that it did not listen to. */
  if (!IS_ROLE(tag)) count_misses(peer, frame, UNSIGNED(cycle));
  /* A fixed node that has missed a change of the rate counts other cycles than its neighbours. */
  peer->heard_cycle = IS_ROLE(tag) ? frame->cycle : UNSIGNED(cycle);
  if (peer->level_dbm == 0) peer->level_dbm = level_dbm;
  peer->level_dbm += (level_dbm - peer->level_dbm) * LEVEL_GAIN;
  return local - (Stamp)nearest(power_bias_mm(peer->level_dbm) * (1 / MM_PER_TICK));
}

int peer_link_cost(const Context *c, const Peer *peer) {
  int is_parent = (uint32_t)(peer - c->peer) == anchor_number(UNSIGNED(parent));
  int32_t below_db = WORD(goodDbm) - nearest(peer->level_dbm + (is_parent ? PARENT_BONUS_DB : 0));
  int is_lossy =
      !IS_ROLE(tag) && peer->misses > WORD(lossyMisses) + (is_parent ? PARENT_BONUS_MISSES : 0);
  if (is_lossy || below_db > LAST_LINK_COST) below_db = LAST_LINK_COST;
  return ((const uint8_t *)&WORD(linkCosts))[below_db < 0 ? 0 : below_db];
}

/* Word.cycle may be a little behind a frame that has just come. */
static int is_recent(const Context *c, const Peer *peer, uint32_t cycles) {
  return peer->level_dbm != 0 && UNSIGNED(cycle) + 2 - peer->heard_cycle <= cycles + 2;
}

int peers_next_offer(const Context *c, int after, uint32_t recent_cycles) {
  uint32_t best = UINT32_MAX;
  for (uint32_t number = 0; number <= UNSIGNED(anchorSlots); number++) {
    const Peer *peer = &c->peer[number];
    if (!peer->leads || !is_recent(c, peer, recent_cycles)) continue;
    if (IS_ROLE(tag) && peer->root != WORD(root)) continue;
    int offer = peer->root << Offer_root | (peer->rank + peer_link_cost(c, peer)) << Offer_total |
                peer->rank << Offer_rank | (int)anchor_address(number);
    if (offer > after && (uint32_t)offer < best) best = (uint32_t)offer;
  }
  return (int)best;
}

void peers_list(Context *c, int first_address) {
  uint32_t *word = (uint32_t *)c->message + 1, *end = word + LISTED_PEERS;
  __builtin_memset(word, 0, 4 * LISTED_PEERS);
  for (uint32_t number = 0; number < Size_peers && word < end; number++) {
    const Peer *peer = &c->peer[number];
    uint32_t address = anchor_address(number);
    if (address < (uint32_t)first_address || !is_recent(c, peer, LISTED_CYCLES)) continue;
    int32_t range_mm = peer->echoes ? nearest(peer->range_mm) : 0;
    *word++ = (uint32_t)nearest(-peer->level_dbm) << NeighbourBit_weakness |
              address << NeighbourBit_address | (uint32_t)(range_mm < 0 ? 1 : range_mm);
  }
}
