/* Turns messages into serial lines (shared/serial-line.ts), for JavaScript to write out. */
#include "context.h"

enum { CRC_BYTES = 4 };

static int line_bytes(int message_bytes) {
  return ((message_bytes + CRC_BYTES) * 4 + 2) / 3 + 2;
}

static uint8_t base64_digit(uint32_t value) {
  value &= 63;
  if (value < 26) return (uint8_t)('A' + value);
  if (value < 52) return (uint8_t)('a' + value - 26);
  if (value < 62) return (uint8_t)('0' + value - 52);
  return value == 62 ? '+' : '/';
}

/* Writes into a ring of `mask` + 1 bytes from `at` on, and returns the place after the line. */
static uint32_t put_line(uint8_t *ring, uint32_t mask, uint32_t at, const uint8_t *message,
                         int bytes) {
  uint32_t crc = UINT32_MAX, pending = 0;
  int pending_bits = 0;
  ring[at++ & mask] = '~';
  for (int i = 0; i < bytes + CRC_BYTES; i++) {
    uint32_t byte;
    if (i < bytes) {
      byte = message[i];
      crc ^= byte;
#pragma GCC unroll 4
      for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (0xedb88320 & -(crc & 1));
    } else {
      byte = ~crc & 0xff;
      crc >>= 8;
    }
    pending = pending << 8 | byte;
    for (pending_bits += 8; pending_bits >= 6; pending_bits -= 6) {
      ring[at++ & mask] = base64_digit(pending >> (pending_bits - 6));
    }
  }
  if (pending_bits) ring[at++ & mask] = base64_digit(pending << (6 - pending_bits));
  ring[at++ & mask] = '\n';
  return at & mask;
}

/* Whole lines only, so that whatever JavaScript writes between two batches breaks none. */
void serial_queue(Context *c, const void *message, int bytes) {
  const uint32_t mask = Size_serialBytes - 1;
  uint32_t head = (uint32_t)WORD(serialHead);
  if ((((uint32_t)WORD(serialTail) - head - 1) & mask) < (uint32_t)line_bytes(bytes)) {
    COUNTER(serialOutFull)++;
    return;
  }
  WORD(serialHead) = (int32_t)put_line(c->serial, mask, head, message, bytes);
  WORD(serialNews) = 1;
}

int serial_seal(Context *c, int bytes) {
  return (int)put_line(c->line, Size_lineBytes - 1, 0, (uint8_t *)c->message, bytes);
}
