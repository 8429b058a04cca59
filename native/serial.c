/* Turns messages into serial lines (shared/serial-line.ts), for JavaScript to write out. */
#include "context.h"
#include "numbers.h"

enum {
  CRC_BYTES = 4,
  RING_MASK = Size_serialBytes - 1,
  LONGEST_MESSAGE_BYTES = TdoaByte_arrivals + SOLVER_MAX_ARRIVALS * ArrivalByte_BYTES,
  LONGEST_LINE_BYTES = ((LONGEST_MESSAGE_BYTES + CRC_BYTES) * 4 + 2) / 3 + 2,
};

_Static_assert(FixBatch_fullBytes + FixByte_BYTES <= LONGEST_MESSAGE_BYTES, "a batch");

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

static int32_t integer_at(const uint8_t *at, int bytes) {
  int32_t value = (int8_t)at[--bytes];
  while (bytes > 0) value = value * 256 + at[--bytes];
  return value;
}

static int fits(int32_t value, int bits) {
  return (uint32_t)(value + (1 << (bits - 1))) < 1u << bits;
}

/* As encodeFixes in shared/fix-batch.ts. Returns the place after it. */
static uint8_t *put_batched_fix(const Context *c, uint32_t entry, uint8_t *at, int32_t *last_time) {
  uint8_t fix[FixByte_BYTES], *address = at + 1;
  for (uint32_t i = 0; i < FixByte_BYTES; i++) fix[i] = c->serial[(entry + 1 + i) & RING_MASK];
  *at++ = fix[FixByte_outcome];
  *at++ = fix[FixByte_address];
  int32_t time = integer_at(fix + FixByte_time, 3) & 0xffffff, step = time - *last_time;
  int is_near = step > -FixBatch_wholeTime && step < FixBatch_wholeTime;
  *at++ = (uint8_t)(is_near ? step : FixBatch_wholeTime);
  if (!is_near) at = put_integer(at, time, 3);
  *last_time = time;

  uint8_t *short_end = at;
  int32_t velocity = 0, is_short = 1, rest = FixByte_position;
  for (int axis = 0; axis < 3; axis++) {
    int32_t position = integer_at(fix + FixByte_position + FixPacking_positionBytes * axis,
                                  FixPacking_positionBytes);
    int32_t speed = integer_at(fix + FixByte_velocity + FixPacking_velocityBytes * axis,
                               FixPacking_velocityBytes);
    is_short &= fits(position, 16) && fits(speed, FixBatch_shortVelocityBits);
    short_end = put_integer(short_end, position, 2);
    velocity |= (speed & ((1 << FixBatch_shortVelocityBits) - 1))
                << FixBatch_shortVelocityBits * axis;
  }
  if (is_short) {
    *address |= FixBatch_shortMark;
    at = put_integer(short_end, velocity, 4);
    rest = FixByte_sigma;
  }
  while (rest < FixByte_BYTES) *at++ = fix[rest++];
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
      int32_t time = 0;
      *end++ = Type_fixes;
      do {
        end = put_batched_fix(c, tail, end, &time);
        tail = (tail + 1 + FixByte_BYTES) & RING_MASK;
      } while (tail != head && is_plain_fix(c, tail) && end < message + FixBatch_fullBytes);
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
