/* Signs and checks messages and briefings.
 *
 * A message's signature covers its cycle and a nonce that the receiver chose: the session for what
 * goes to the master or to all, and a node's own nonce for what goes to it. So a recorded frame is
 * worthless both later in the session and after either side restarts. Relays pass the signature on
 * as it is, so that of a routed message covers no more of the header than the origin's cycle. */
#include "context.h"
#include "siphash.h"

/* A tag neither sends nor checks briefings. */
static int is_message(const Context *c, const Frame *frame) {
  return IS_ROLE(tag) || frame->flags & AirFlag_message;
}

static size_t signature_bytes(const Context *c, const Frame *frame) {
  return is_message(c, frame) ? Air_signatureBytes : Air_briefingSignatureBytes;
}

static uint64_t signature_of(const Context *c, Frame *frame, int bytes, int32_t nonce) {
  if (is_message(c, frame) && message_is_routed(frame)) {
    /* No frame begins with a control field of 0, so the two kinds cannot be confused. */
    uint32_t words[3 + Air_longestMessageBytes / 4] = {(uint32_t)nonce, 0, message_cycle(frame)};
    __builtin_memcpy(words + 3, frame->message, (size_t)(bytes - AirByte_body));
    return siphash(&WORD(key), (uint8_t *)words, 12 + bytes - AirByte_body);
  }
  frame->prefix = (uint32_t)nonce;
  return siphash(&WORD(key), (uint8_t *)frame, FRAME_PREFIX_BYTES + bytes);
}

/* Returns the frame's new length. */
int signature_put(const Context *c, Frame *frame, int bytes, int32_t nonce) {
  if (!WORD(keyed)) return bytes;
  frame->flags |= AirFlag_signed;
  uint64_t signature = signature_of(c, frame, bytes, nonce);
  __builtin_memcpy(FRAME_BYTES(frame) + bytes, &signature, signature_bytes(c, frame));
  return bytes + (int)signature_bytes(c, frame);
}

int signature_holds(Context *c, Frame *frame, int bytes, int32_t nonce) {
  if (frame->flags & AirFlag_signed) {
    uint64_t expected = signature_of(c, frame, bytes, nonce), claimed = expected;
    __builtin_memcpy(&claimed, FRAME_BYTES(frame) + bytes, signature_bytes(c, frame));
    if (claimed == expected) return 1;
  }
  COUNTER(badSignatures)++;
  return 0;
}
