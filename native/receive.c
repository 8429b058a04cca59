/* Checks a frame from the air and hands it to those who want it. Nothing in it is trusted. */
#include "context.h"
#include "numbers.h"
#include "power.h"

#define LEVEL_GAIN 0.125f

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
            (source <= Address_lastTag || source == Address_none);
  } else if (source == Address_master) {
    sound = bytes >= AirByte_syncEnd;
  } else {
    sound = bytes >= AirByte_beaconEnd && source <= Address_lastAnchor;
  }
  return sound ? 0 : Counter_malformed;
}

/* The estimate is noisy just where the bias changes fastest with it, so it is smoothed. */
static Stamp without_bias(Context *c, int source, Stamp local, float level_dbm) {
  float *smoothed = &c->own.level_dbm[source];

  *smoothed = *smoothed == 0 ? level_dbm : *smoothed + (level_dbm - *smoothed) * LEVEL_GAIN;
  return local - (Stamp)nearest(power_bias_mm(*smoothed) * (1 / MM_PER_TICK));
}

static void fixed_node_heard(Context *c, const Frame *frame, Stamp local) {
  int32_t *peer = c->peer[frame->source];
  if (!(frame->flags & AirFlag_message)) {
    for (int axis = 0; axis < 3; axis++) peer[Peer_xMm + axis] = frame->position_mm[axis];
    peer[Peer_placed] = (frame->flags & AirFlag_placed) != 0;
  }
  if (frame->source == WORD(rangePeer) && slot_is_ranging(c, frame->cycle)) {
    c->own.ranged_source = frame->source;
    c->own.ranged_cycle = frame->cycle;
    stamp_write(c->own.ranged_stamp, local);
  }
  sync_take(c, frame, local);
  if (IS_ROLE(tag)) round_add(c, frame, local);
}

void frame_received(Context *c, Frame *frame, int bytes, Stamp local, float level_dbm) {
  int fault = fault_of(c, frame, bytes);
  if (fault) {
    ((uint32_t *)c->word)[Word_counters + fault]++;
    return;
  }
  if (!sync_admits(c, frame)) return;
  COUNTER(framesReceived)++;
  if (frame->source <= Address_lastAnchor) {
    fixed_node_heard(c, frame, without_bias(c, frame->source, local, level_dbm));
  }
  if (frame->flags & AirFlag_message) message_received(c, frame, bytes);
}
