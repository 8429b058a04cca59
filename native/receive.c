/* Checks a frame from the air and hands it to those who want it. Nothing in it is trusted. */
#include "context.h"

/* The counter of the reason to drop this frame, or 0. */
static int fault_of(const Context *c, const Frame *frame, int bytes) {
  if (bytes <= AirByte_flags || frame->control != Air_frameControl) return Counter_malformed;
  if (frame->network != WORD(networkId)) return Counter_otherNetwork;
  if (frame->version != Version_air) return Counter_otherVersion;
  if (bytes > Air_longestBytes) return Counter_malformed;
  if (frame->flags & AirFlag_hops) return Counter_otherVersion;
  int source = frame->source, sound;
  if (frame->flags & AirFlag_message) {
    bytes -= AirByte_body + (frame->flags & AirFlag_signed ? Air_signatureBytes : 0);
    sound = bytes >= 4 && bytes <= Air_longestMessageBytes &&
            (source <= Address_last || source == Address_none);
  } else {
    sound = bytes >= AirByte_beaconEnd && is_fixed_address(source);
  }
  return sound ? 0 : Counter_malformed;
}

/* The master's flags mean something else. It has a sync error only while it follows another. */
static int is_timed(const Frame *frame) {
  return frame->source == Address_master ? frame->sigma : frame->flags & AirFlag_timed;
}

int frame_root(const Frame *frame) {
  return is_timed(frame) ? frame->root & 127 : Address_master;
}

int frame_leads(const Frame *frame) {
  return frame->source == Address_master ? !frame->sigma : (frame->flags & AirFlag_leads) != 0;
}

/* With a key, fixed nodes take a schedule and a place in the tree only from those who have it. */
static int is_sound_briefing(Context *c, Frame *frame, int bytes) {
  if (frame->flags & AirFlag_message || bytes < AirByte_syncEnd) return 0;
  if (bytes < AirByte_briefingEnd) { /* the first release's master */
    __builtin_memset(FRAME_BYTES(frame) + AirByte_syncEnd, 0, Air_longestBytes - AirByte_syncEnd);
    frame->cycles_per_round = (frame->flags & AirFlag_everyCycle) != 0;
  }
  const uint16_t cycle_us = frame->schedule[0], slot_us = frame->schedule[1];
  const uint16_t anchor_slots = frame->schedule[2], report_every = frame->schedule[5];
  if (cycle_us < Timing_shortestCycleUs || slot_us < Timing_shortestSlotUs ||
      slot_us > Timing_longestSlotUs || !report_every || anchor_slots > Capacity_anchors) {
    COUNTER(malformed)++;
    return 0;
  }
  return IS_ROLE(tag) || !WORD(keyed) || signature_holds(c, frame, AirByte_briefingEnd, 0);
}

static void note_ranging(Context *c, const Frame *frame, Stamp local) {
  if (frame->source != WORD(rangePeer) || !slot_is_ranging(c, frame->cycle)) return;
  c->fixed.ranged_source = frame->source;
  c->fixed.ranged_cycle = frame->cycle;
  stamp_write(c->fixed.ranged_stamp, local);
}

static void fixed_node_heard(Context *c, const Frame *frame, Stamp local, float level_dbm,
                             int is_briefing) {
  Peer *peer = &c->peer[anchor_number(frame->source)];
  local = peer_heard(c, peer, frame, local, level_dbm, is_briefing);
  if (!IS_ROLE(tag)) {
    note_ranging(c, frame, local);
    echo_measure(c, peer, frame, local, is_briefing);
  }
  sync_take(c, peer, frame, local, is_briefing);
  if (IS_ROLE(tag)) round_add(c, peer, frame, local);
}

void frame_received(Context *c, Frame *frame, int bytes, Stamp local, float level_dbm) {
  int fault = fault_of(c, frame, bytes);
  if (fault) {
    ((uint32_t *)c->word)[Word_counters + fault]++;
    return;
  }
  int is_briefing = is_sound_briefing(c, frame, bytes);
  int standing = sync_admits(c, frame, local, is_briefing);
  if (standing == FRAME_FOREIGN) return;
  COUNTER(framesReceived)++;
  int is_message = frame->flags & AirFlag_message;
  int is_in_relay_slot = is_message && frame->type == Type_fix && !is_timed(frame);
  if (standing == FRAME_ON_TIME && is_fixed_address(frame->source) && !is_in_relay_slot) {
    fixed_node_heard(c, frame, local, level_dbm, is_briefing);
  }
  if (is_message) message_received(c, frame, bytes);
}
