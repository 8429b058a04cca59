/* All state of the native module. It lives in a buffer that TypeScript owns and partly reads. */
#pragma once

#include "clock.h"
#include "frame.h"
#include "layout.h"
#include "solver.h"

/* From a frame's marker to its interrupt: 103 us for the longest, 60 for the stamp, a margin. */
#define FRAME_TAIL_US 185

/* What a node knows of a fixed node. */
typedef struct {
  int32_t position_mm[3];
  uint8_t placed;
  uint8_t root, leads;        /* of its last frame */
  uint8_t rank, hops, parent; /* of its last briefing */
  uint8_t trust;              /* frames for which that briefing still counts */
  uint8_t turn_cycle,
      misses;             /* its last turn to brief that was heard, and a fading sum of others */
  uint8_t samples, jumps; /* in late_mm, and frames in a row that were far from it */
  uint8_t echoes : 4, has_range : 1, range_is_new : 1;
  uint32_t heard_cycle;
  float level_dbm; /* smoothed; 0 until heard */
  float late_mm;   /* its frames' arrival less their departure, in the network's time */
  float range_mm;  /* from echoes, or until the first from the positions */
} Peer;

/* Times are on the local clock. */
typedef struct {
  Clock clock; /* maps the arrival of the parent's frames to their departure */

  /* radio.c */
  int32_t sending; /* a delayed send is armed or on the air */
  int32_t replan;  /* something has changed what, or when, to send */
  int32_t is_idle, has_send_time;
  Coarse wake_at; /* when the receiver's time-out ends */

  /* The next frame to send: slots.c and compose.c. */
  int32_t send_planned, send_body, send_slot;
  uint32_t send_cycle;
  Coarse send_at, last_sent_at;

  /* The network's time: sync.c. */
  Coarse cycle_at;                    /* slot 0 of Word.cycle */
  Coarse parent_at;                   /* the parent's last frame */
  float path_mm;                      /* from the parent */
  uint32_t last_command, last_tuning; /* the cycles in which they were signed */
} State;

/* A message on its way through this node, with its signature if it has one. */
typedef struct {
  uint32_t cycle; /* in which its origin sent it */
  uint8_t bytes, flags, is_own;
  uint8_t body[Air_longestMessageBytes + Air_signatureBytes];
} Parcel;

enum { QUEUE_PARCELS = 6 };

/* Of the master or an anchor. */
typedef struct {
  uint8_t echo_turn[2];       /* among the children, and among all */
  uint8_t echo_round, echoed; /* which of those comes first; the peer in the loaded frame */
  uint8_t error_turn;
  uint8_t queue_first, queued, send_report;
  float lag_ticks; /* the mean of the clock filter's last errors */
  uint32_t followed_cycle;
  uint32_t needed_cycle; /* of a child's last briefing, or of the last change of our root */

  /* The last frame of the ranging peer. */
  int32_t ranged_source;
  uint32_t ranged_cycle;
  uint8_t ranged_stamp[8];
} Fixed;

typedef struct {
  uint32_t last_report[Capacity_reporters];
  uint32_t last_signed[Address_last + 2]; /* by origin; the last is for joining boards */
  uint8_t next_hop[Address_last + 1];     /* by origin; 0 for the node itself */

  /* The master has no room for the rest. */
  Parcel queue[QUEUE_PARCELS];
  Parcel reports[Capacity_reporters]; /* the latest of each tag */
} Traffic;

/* A frame of the open round, kept raw until the clock filter has seen the whole round. */
typedef struct {
  Stamp local;
  uint32_t master;
  uint8_t source, sigma, root;
} Heard;

typedef struct {
  int32_t count, last_source;
  uint32_t cycle, rounds;
  Coarse close_at, last_at;
  Stamp end; /* the latest arrival */
  int32_t last_is_recent;
  int32_t report_bytes; /* 0 once it has been sent */
  uint8_t report[FixByte_BYTES_WITH_PERIOD];
} Round;

typedef struct {
  Heard heard[SOLVER_MAX_ARRIVALS];
  Arrival arrivals[SOLVER_MAX_ARRIVALS];
  Solver solver;
} Solving;

/* What is used most comes first, where Thumb code reaches it cheaply. A board has only as much of
 * the last member as its role needs. */
typedef struct {
  int32_t word[Word_COUNT];
  union {
    struct {
      State own;
      union {
        Fixed fixed;
        Round round;
      };
    };
    uint8_t private_bytes[Size_privateBytes];
  };
  int32_t outbox[Size_outboxWords];
  int32_t inbox[Size_inboxEntries][Size_inboxWords];
  int32_t message[Size_messageWords];
  uint8_t line[Size_lineBytes];
  uint8_t serial[Size_serialBytes];
  Peer peer[Size_peers];
  union {
    Traffic traffic;
    Solving solving;
  };
} Context;

_Static_assert(offsetof(Context, own.clock.rate) == 4 * Filter_rate, "rate");
_Static_assert(offsetof(Context, own.clock.rate_variance) == 4 * Filter_rateVariance, "variance");
_Static_assert(offsetof(Context, own.clock.accepted) == 4 * Filter_accepted, "accepted");
_Static_assert(offsetof(Context, outbox) == Area_outbox, "outbox");
_Static_assert(offsetof(Context, inbox) == Area_inbox, "inbox");
_Static_assert(offsetof(Context, message) == Area_message, "message");
_Static_assert(offsetof(Context, line) == Area_line, "line");
_Static_assert(offsetof(Context, peer) == Area_peers, "peers");
_Static_assert(offsetof(Context, traffic.last_report) == Area_role, "reports");
_Static_assert(sizeof(Peer) == 4 * Peer_WORDS && offsetof(Peer, placed) == 4 * Peer_placed, "Peer");
_Static_assert(offsetof(Traffic, queue) <= Size_masterBytes, "master");
_Static_assert(sizeof(Traffic) <= Size_anchorBytes, "anchor");
_Static_assert(sizeof(Solving) <= Size_tagBytes, "tag");

/* Every function that uses these calls its context `c`. */
#define WORD(name) (c->word[Word_##name])
#define UNSIGNED(name) (((uint32_t *)c->word)[Word_##name])
#define COUNTER(name) (((uint32_t *)c->word)[Word_counters + Counter_##name])
/* A board's module is built for one role, and the others' code falls away. */
#ifdef ROLE
#define IS_ROLE(name) ((void)c, ROLE == Role_##name)
#else
#define IS_ROLE(name) (WORD(role) == Role_##name)
#endif

/* address.c, as in shared/address.ts. Tags count from 0 here. */
int is_tag_address(uint32_t address);
int is_fixed_address(uint32_t address);
uint32_t anchor_number(uint32_t address);
uint32_t anchor_address(uint32_t number);
uint32_t tag_index(uint32_t address);

static inline int has_network(const Context *c) {
  return WORD(root) != Tree_nobody;
}
static inline int is_root(const Context *c) {
  return !IS_ROLE(tag) && WORD(parent) == WORD(address);
}

/* receive.c: a frame of `bytes` bytes, checksum not counted, with a sound stamp. */
void frame_received(Context *c, Frame *frame, int bytes, Stamp local, float level_dbm);
int frame_root(const Frame *frame);
int frame_leads(const Frame *frame);

/* peers.c */
Stamp peer_heard(Context *c, Peer *peer, const Frame *frame, Stamp local, float level_dbm,
                 int is_briefing);
int peer_link_cost(const Context *c, const Peer *peer);
int peers_next_offer(const Context *c, int after, uint32_t recent_cycles);
void peers_list(Context *c, int first_address);

/* echo.c. A range counts as confirmed when this many echoes agree. */
enum { CONFIRMED_ECHOES = 2 };
void echo_measure(Context *c, Peer *peer, const Frame *frame, Stamp local, int is_briefing);
void echo_put(Context *c, Frame *frame);
void echo_sent(Context *c);
void echo_relearn(Context *c, int forgets);
int echo_take_range_error(Context *c);

/* sync.c */
enum { FRAME_FOREIGN, FRAME_OURS, FRAME_ON_TIME };
int sync_admits(Context *c, const Frame *frame, Stamp local, int is_briefing);
void sync_take(Context *c, Peer *peer, const Frame *frame, Stamp local, int is_briefing);
void sync_keep_time(Context *c, Coarse now);
void sync_restart_clock(Context *c);
void sync_let_go(Context *c);
void sync_lead(Context *c);
void sync_found(Context *c, Coarse now);
/* Whole cycles since the parent was heard. */
int32_t sync_silence(const Context *c, Coarse now);

/* signature.c: `bytes` counts from the frame's start and leaves the signature out. */
int signature_put(const Context *c, Frame *frame, int bytes, int32_t nonce);
int signature_holds(Context *c, Frame *frame, int bytes, int32_t nonce);

/* message.c */
void message_received(Context *c, Frame *frame, int bytes);
int message_is_routed(const Frame *frame);
uint32_t message_cycle(const Frame *frame);
int message_goes_up(const Frame *frame);

/* relay.c */
void relay_take(Context *c, const Frame *frame, int bytes);
Parcel *relay_add(Context *c);
uint32_t relay_next_hop(const Context *c, const Frame *frame);

/* slots.c: true if compose_frame must follow. */
int slot_plan(Context *c, Coarse now);
int32_t slots_length(const Context *c, uint32_t slots);
int32_t cycle_length(const Context *c);
int slot_is_ranging(const Context *c, uint32_t cycle);
int slot_is_round(const Context *c, uint32_t cycle);
int slot_is_briefing_turn(uint32_t number, uint32_t cycle);
uint32_t slot_of_fixed(const Context *c, uint32_t address);
uint32_t slot_after_reports(const Context *c);
int32_t slot_relay_count(const Context *c);

/* listen.c: how long until the receiver is needed, which may be negative, and until it is not. */
typedef struct {
  int32_t opens, closes;
} Window;
Window listen_window(const Context *c, Coarse now);

/* compose.c: returns the frame's length without the checksum. */
int compose_frame(Context *c, Frame *frame);
void compose_sent(Context *c);

/* round.c */
int round_is_wanted(const Context *c, uint32_t cycle);
void round_add(Context *c, const Peer *peer, const Frame *frame, Stamp local);
void round_close(Context *c);
void round_report_lost(Context *c);

/* radio.c */
void radio_interrupt(Context *c);
void radio_restart(Context *c);

/* serial.c */
void serial_queue(Context *c, const void *message, int bytes);
int serial_drain(Context *c);
int serial_seal(Context *c, int bytes);
