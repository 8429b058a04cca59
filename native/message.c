/* Signs and checks the messages that ride in frames, and queues those that are for this node.
 *
 * A signature covers the frame, with its cycle, and a nonce that the receiver chose: the master's
 * session for what goes to the master or to all, and a node's own nonce for what goes to it. So a
 * recorded frame is worthless both later in the session and after either side restarts. */
#include "context.h"
#include "siphash.h"

static uint64_t signature_of(const Context *c, Frame *frame, int bytes, int32_t nonce) {
  frame->prefix = (uint32_t)nonce;
  return siphash(&WORD(key), (uint8_t *)frame, FRAME_PREFIX_BYTES + bytes);
}

/* Returns the frame's new length. */
int message_sign(Context *c, Frame *frame, int bytes) {
  if (!WORD(keyed)) return bytes;
  frame->flags |= AirFlag_signed;
  uint64_t signature =
      signature_of(c, frame, bytes, IS_ROLE(master) ? WORD(outboxNonce) : WORD(session));
  __builtin_memcpy(FRAME_BYTES(frame) + bytes, &signature, Air_signatureBytes);
  return bytes + Air_signatureBytes;
}

static int is_for_us(const Context *c, const Frame *frame) {
  if (IS_ROLE(master)) return frame->destination == Address_master;
  if (frame->source != Address_master || !c->own.has_schedule) return 0;
  if (frame->destination == Address_broadcast) return frame->type == Type_tuning && IS_ROLE(tag);
  return frame->destination == WORD(address) ||
         (frame->type == Type_assign && frame->first_word == WORD(deviceId));
}

/* The master admits only frames of the last few cycles, so there it is enough to refuse those. */
static int is_replay(Context *c, const Frame *frame) {
  uint32_t *last =
      &c->own
           .last_signed_cycle[frame->source == Address_none ? Address_lastTag + 1 : frame->source];
  if (*last - frame->cycle <= (IS_ROLE(master) ? 4 : INT32_MAX)) return 1;
  *last = frame->cycle;
  return 0;
}

static int is_genuine(Context *c, Frame *frame, int bytes) {
  uint64_t claimed = 0;
  if (frame->flags & AirFlag_signed) {
    __builtin_memcpy(&claimed, FRAME_BYTES(frame) + bytes, Air_signatureBytes);
  }
  int for_session = IS_ROLE(master) || frame->destination == Address_broadcast;
  if (claimed != signature_of(c, frame, bytes, for_session ? WORD(session) : WORD(nonce))) {
    COUNTER(badSignatures)++;
    return 0;
  }
  if (!is_replay(c, frame)) return 1;
  COUNTER(replays)++;
  return 0;
}

static void queue_for_script(Context *c, const Frame *frame, int bytes) {
  int32_t next = (WORD(inboxHead) + 1) & (Size_inboxEntries - 1);
  if (next == WORD(inboxTail)) {
    COUNTER(inboxFull)++;
    return;
  }
  int32_t *entry = c->inbox[WORD(inboxHead)];
  entry[0] = bytes;
  __builtin_memcpy(entry + 1, frame->message, (size_t)bytes);
  WORD(inboxHead) = next;
  WORD(airNews) = 1;
}

void message_received(Context *c, Frame *frame, int bytes) {
  if (frame->flags & AirFlag_signed) bytes -= Air_signatureBytes;
  if (!is_for_us(c, frame) || (WORD(keyed) && !is_genuine(c, frame, bytes))) return;
  bytes -= AirByte_body;
  if (IS_ROLE(master)) {
    frame->address = (uint8_t)frame->source; /* no node speaks for another */
    /* These come too fast for JavaScript. */
    if (frame->type == Type_fix || frame->type == Type_stamps) {
      if (WORD(streamFixes) || frame->type == Type_stamps) serial_queue(c, frame->message, bytes);
      return;
    }
  }
  queue_for_script(c, frame, bytes);
}
