/* Turns messages into serial lines (shared/serial-line.ts), for JavaScript to write out. */
#include "context.h"

enum {
  CRC_BYTES = 4,
  RING_MASK = Size_serialBytes - 1,
  /* A longer batch would save little more, and a damaged line would lose more. */
  MAX_BATCH = 5,
  LONGEST_MESSAGE_BYTES = 1 + MAX_BATCH * (FixByte_BYTES - 1),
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

int serial_drain(Context *c) {
  /* In this order, so that the interrupt's news is never lost. */
  *(volatile int32_t *)&WORD(serialNews) = 0;
  uint32_t head = *(volatile uint32_t *)&WORD(serialHead), tail = (uint32_t)WORD(serialTail);
  uint8_t message[LONGEST_MESSAGE_BYTES], *at = c->line;
  while (tail != head && at <= c->line + Size_lineBytes - LONGEST_LINE_BYTES) {
    int batches = !IS_ROLE(tag) && WORD(streamFixes) == FixStream_batched && is_plain_fix(c, tail),
        bytes = 0;
    for (;;) {
      /* A further fix goes without its type. */
      uint32_t length = c->serial[tail];
      for (uint32_t i = bytes ? 2 : 1; i <= length; i++) {
        message[bytes++] = c->serial[(tail + i) & RING_MASK];
      }
      tail = (tail + 1 + length) & RING_MASK;
      if (!batches || tail == head || bytes == LONGEST_MESSAGE_BYTES || !is_plain_fix(c, tail))
        break;
      message[0] = Type_fixes;
    }
    at = put_line(at, message, bytes);
  }
  __asm__ volatile("" ::: "memory"); /* the ring is read before it is given back */
  WORD(serialTail) = (int32_t)tail;
  if (tail != head) WORD(serialNews) = 1;
  return (int)(at - c->line);
}

int serial_seal(Context *c, int bytes) {
  return (int)(put_line(c->line, (uint8_t *)c->message, bytes) - c->line);
}
