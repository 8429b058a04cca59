/* All state of the native module. It lives in a buffer that TypeScript owns and partly reads. */
#pragma once

#include "clock.h"
#include "frame.h"
#include "layout.h"
#include "solver.h"

/* A frame of the open round, kept raw until the clock filter has seen the whole round. */
typedef struct {
  Stamp local;
  uint32_t master;
  uint8_t source, sigma;
} Heard;

enum { BODY_BEACON, BODY_OUTBOX, BODY_STAMPS, BODY_REPORT };

/* Op_start zeroes this. Times are on the local clock. */
typedef struct {
  Clock clock;

  /* radio.c */
  int32_t sending; /* a delayed send is armed or on the air */
  int32_t replan;  /* something has changed what, or when, to send */
  Coarse wake_at;  /* when the receiver's time-out ends */

  /* The next frame to send: slots.c and compose.c. */
  int32_t send_planned, send_body, send_flags;
  uint32_t send_cycle;
  Coarse send_at, last_sent_at;
  uint32_t last_round_cycle; /* master */
  int32_t messages_in_a_row; /* master */

  /* The network that we follow: receive.c and sync.c. */
  int32_t following;
  int32_t has_schedule; /* we have the schedule and the session from a beacon */
  int32_t source; /* whose frames feed the clock filter: the master's, unless a tag lacks them */
  uint32_t cycle; /* the latest that the source has sent in; on the master, the next */
  Coarse source_at;
  uint32_t sync_cycle; /* this and the next two are of the master's last frame */
  Coarse sync_at;
  int32_t sync_flags;
  float path_error_mm; /* what the echoes say the distance to the master leaves out */
  uint32_t unechoed;   /* master: a bit for each anchor heard since its last echo */
  int32_t echo_turn;   /* master */

  /* The last frame of the ranging peer. */
  int32_t ranged_source;
  uint32_t ranged_cycle;
  uint8_t ranged_stamp[8];

  /* The tag's round: round.c. */
  int32_t heard_count;
  uint32_t round_cycle, rounds;
  Coarse close_at, last_round_at;
  int32_t last_round_is_recent;
  int32_t report_is_new;
  uint8_t report[FixByte_BYTES];

  uint32_t last_signed_cycle[Address_lastTag + 2]; /* by source; the last is for joining boards */
  float level_dbm[Size_peers];
  Heard heard[Size_peers];
  Arrival arrivals[Size_peers];
  Solver solver;
} State;

typedef struct {
  int32_t word[Word_COUNT];
  union {
    State own;
    uint8_t private_bytes[Size_privateBytes];
  };
  int32_t peer[Size_peers][Peer_WORDS];
  int32_t outbox[Size_outboxWords];
  int32_t inbox[Size_inboxEntries][Size_inboxWords];
  int32_t message[Size_messageWords];
  uint8_t line[Size_lineBytes];
  uint8_t serial[Size_serialBytes];
} Context;

_Static_assert(offsetof(Context, own.clock.rate) == 4 * Filter_rate, "rate");
_Static_assert(offsetof(Context, own.clock.rate_variance) == 4 * Filter_rateVariance, "variance");
_Static_assert(offsetof(Context, own.clock.accepted) == 4 * Filter_accepted, "accepted");
_Static_assert(offsetof(Context, peer) == Area_peers, "peers");
_Static_assert(offsetof(Context, outbox) == Area_outbox, "outbox");
_Static_assert(offsetof(Context, inbox) == Area_inbox, "inbox");
_Static_assert(offsetof(Context, message) == Area_message, "message");
_Static_assert(offsetof(Context, line) == Area_line, "line");
_Static_assert(offsetof(Context, serial) == Area_serial, "serial");
_Static_assert(sizeof(Context) == Area_BYTES, "Context");
_Static_assert(SOLVER_MAX_ARRIVALS == Size_peers, "arrivals");

/* Every function that uses these calls its context `c`. */
#define WORD(name) (c->word[Word_##name])
#define COUNTER(name) (((uint32_t *)c->word)[Word_counters + Counter_##name])
/* A board's module is built for one role, and the others' code falls away. */
#ifdef ROLE
#define IS_ROLE(name) (ROLE == Role_##name)
#else
#define IS_ROLE(name) (WORD(role) == Role_##name)
#endif

/* receive.c: a frame of `bytes` bytes, checksum not counted, with a sound stamp. */
void frame_received(Context *c, Frame *frame, int bytes, Stamp local, float level_dbm);

/* sync.c */
int sync_admits(Context *c, const Frame *frame);
void sync_take(Context *c, const Frame *frame, Stamp local);
void sync_expire(Context *c, Coarse now);
void sync_restart_clock(Context *c);
float sync_flight_mm(const Context *c);

/* message.c */
void message_received(Context *c, Frame *frame, int bytes);
int message_sign(Context *c, Frame *frame, int bytes);

/* slots.c: true if compose_frame must follow. */
int slot_plan(Context *c, Coarse now);
int slot_is_ranging(const Context *c, uint32_t cycle);

/* compose.c: returns the frame's length without the checksum. */
int compose_frame(Context *c, Frame *frame);
void compose_sent(Context *c);

/* round.c */
void round_add(Context *c, const Frame *frame, Stamp local);
void round_close(Context *c);
void round_report_lost(Context *c);

/* radio.c */
void radio_interrupt(Context *c);
void radio_restart(Context *c);

/* serial.c */
void serial_queue(Context *c, const void *message, int bytes);
int serial_seal(Context *c, int bytes);
