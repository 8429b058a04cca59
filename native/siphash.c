#include "siphash.h"

#include "hardware.h"

/* By less than 32 bits, which lets the halves be shifted on their own. */
static uint64_t rotate(uint64_t value, int bits) {
  uint32_t low = (uint32_t)value, high = (uint32_t)(value >> 32);
  return (uint64_t)(high << bits | low >> (32 - bits)) << 32 | (low << bits | high >> (32 - bits));
}

/* A SipRound's two halves differ only in their rotations, once v0 and v2 change places. */
static __attribute__((noinline)) void two_rounds(uint64_t v[4]) {
  static const uint8_t ROTATIONS[2][2] = {{13, 16}, {17, 21}};
  for (int half = 0; half < 4; half++) {
    for (int i = 0; i < 4; i += 2) {
      v[i] += v[i + 1];
      v[i + 1] = rotate(v[i + 1], ROTATIONS[half & 1][i / 2]) ^ v[i];
    }
    uint64_t swapped = v[0] << 32 | v[0] >> 32;
    v[0] = v[2];
    v[2] = swapped;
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
