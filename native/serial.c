/* Turns messages into serial lines (shared/serial-line.ts), for JavaScript to write out. */
#include "context.h"

enum {
  CRC_BYTES = 4,
  RING_MASK = Size_serialBytes - 1,
  /* A longer batch would save little more, and a damaged line would lose more. */
  LONGEST_MESSAGE_BYTES = 1 + 7 * (FixByte_BYTES - 1),
  LONGEST_LINE_BYTES = ((LONGEST_MESSAGE_BYTES + CRC_BYTES) * 4 + 2) / 3 + 2,
};

_Static_assert(TdoaByte_arrivals + SOLVER_MAX_ARRIVALS * ArrivalByte_BYTES <= LONGEST_MESSAGE_BYTES,
               "a round's TDoA values");

static uint8_t base64_digit(uint32_t value) {
  value &= 63;
  if (value < 26) return (uint8_t)('A' + value);
  if (value < 52) return (uint8_t)('a' + value - 26);
  if (value < 62) return (uint8_t)('0' + value - 52);
  return value == 62 ? '+' : '/';
}

/* Returns the place after the line. */
static uint8_t *put_line(uint8_t *at, const uint8_t *message, int bytes) {
  uint32_t crc = UINT32_MAX, pending = 0;
  int pending_bits = 0;
  *at++ = '~';
  for (int i = 0; i < bytes + CRC_BYTES; i++) {
    uint32_t byte;
    if (i < bytes) {
      byte = message[i];
      crc ^= byte;
      for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (0xedb88320 & -(crc & 1));
    } else {
      byte = ~crc & 0xff;
      crc >>= 8;
    }
    pending = pending << 8 | byte;
    for (pending_bits += 8; pending_bits >= 6; pending_bits -= 6) {
      *at++ = base64_digit(pending >> (pending_bits - 6));
    }
  }
  if (pending_bits) *at++ = base64_digit(pending << (6 - pending_bits));
  *at++ = '\n';
  return at;
}

/* The ring holds each message after its length. Sealing is left to serial_drain, which costs the
 * interrupt nothing. */
void serial_queue(Context *c, const void *message, int bytes) {
  uint32_t head = (uint32_t)WORD(serialHead);
  if ((((uint32_t)WORD(serialTail) - head - 1) & RING_MASK) <= (uint32_t)bytes) {
    COUNTER(serialOutFull)++;
    return;
  }
  c->serial[head] = (uint8_t)bytes;
  for (int i = 0; i < bytes; i++) c->serial[++head & RING_MASK] = ((const uint8_t *)message)[i];
  WORD(serialHead) = (head + 1) & RING_MASK;
  WORD(serialNews) = 1;
}

static int is_plain_fix(const Context *c, uint32_t at) {
  return c->serial[at] == FixByte_BYTES && c->serial[(at + 1) & RING_MASK] == Type_fix;
}

/* As encodeFixes in shared/fix.ts. Returns the place after it. */
static uint8_t *put_batched_fix(const Context *c, uint32_t entry, uint8_t *at) {
  uint8_t fix[FixByte_BYTES];
  for (uint32_t i = 0; i < FixByte_BYTES; i++) fix[i] = c->serial[(entry + 1 + i) & RING_MASK];
  int is_near = 1;
  for (int top = FixByte_position + 2; top < FixByte_velocity; top += FixPacking_positionBytes) {
    is_near &= (int8_t)fix[top] == (int8_t)fix[top - 1] >> 7;
  }
  if (is_near) fix[FixByte_address] |= FixPacking_nearMark;
  for (int i = 1; i < FixByte_BYTES; i++) {
    int is_top = i > FixByte_position && i < FixByte_velocity && (i - FixByte_position) % 3 == 2;
    if (!(is_near && is_top)) *at++ = fix[i];
  }
  return at;
}

int serial_drain(Context *c) {
  /* In this order, so that the interrupt's news is never lost. */
  *(volatile int32_t *)&WORD(serialNews) = 0;
  uint32_t head = *(volatile uint32_t *)&WORD(serialHead), tail = (uint32_t)WORD(serialTail);
  uint8_t message[LONGEST_MESSAGE_BYTES], *at = c->line;
  while (tail != head && at <= c->line + Size_lineBytes - LONGEST_LINE_BYTES) {
    uint8_t *end = message;
    if (!IS_ROLE(tag) && WORD(streamFixes) == FixStream_batched && is_plain_fix(c, tail)) {
      *end++ = Type_fixes;
      do {
        end = put_batched_fix(c, tail, end);
        tail = (tail + 1 + FixByte_BYTES) & RING_MASK;
      } while (tail != head && is_plain_fix(c, tail) &&
               end + FixByte_BYTES - 1 <= message + sizeof message);
    } else {
      for (uint32_t left = c->serial[tail]; left > 0; left--)
        *end++ = c->serial[++tail & RING_MASK];
      tail = (tail + 1) & RING_MASK;
    }
    at = put_line(at, message, (int)(end - message));
  }
  __asm__ volatile("" ::: "memory"); /* the ring is read before it is given back */
  WORD(serialTail) = (int32_t)tail;
  if (tail != head) WORD(serialNews) = 1;
  return (int)(at - c->line);
}

int serial_seal(Context *c, int bytes) {
  return (int)(put_line(c->line, (uint8_t *)c->message, bytes) - c->line);
}
