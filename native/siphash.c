#include "siphash.h"

#include "hardware.h"

#define ROTATE(value, bits) ((value) << (bits) | (value) >> (64 - (bits)))

static __attribute__((noinline)) void two_rounds(uint64_t v[4]) {
  for (int round = 0; round < 2; round++) {
    v[0] += v[1];
    v[1] = ROTATE(v[1], 13) ^ v[0];
    v[2] += v[3];
    v[3] = ROTATE(v[3], 16) ^ v[2];
    v[0] = ROTATE(v[0], 32) + v[3];
    v[3] = ROTATE(v[3], 21) ^ v[0];
    v[2] += v[1];
    v[1] = ROTATE(v[1], 17) ^ v[2];
    v[2] = ROTATE(v[2], 32);
  }
}

EXPORT uint64_t siphash(const int32_t key[4], const uint8_t *data, int bytes) {
  static const uint64_t START[4] = {0x736f6d6570736575, 0x646f72616e646f6d, 0x6c7967656e657261,
                                    0x7465646279746573};
  uint64_t v[4];
  for (int i = 0; i < 8; i++)
    ((uint32_t *)v)[i] = ((const uint32_t *)START)[i] ^ (uint32_t)key[i & 3];
  for (int left = bytes; left >= 0; left -= 8, data += 8) {
    uint64_t block = (uint64_t)bytes << 56;
    __builtin_memcpy(&block, data, left < 8 ? (unsigned)left : 8);
    v[3] ^= block;
    two_rounds(v);
    v[0] ^= block;
  }
  v[2] ^= 0xff;
  two_rounds(v);
  two_rounds(v);
  return v[0] ^ v[1] ^ v[2] ^ v[3];
}
