/* Radio time. All wrap-around arithmetic is here. */
#pragma once

#include <stdint.h>

/* Ticks of 15.65 ps. Only the low 40 bits count; the rest may hold anything. Espruino aligns
 * the context to 4 bytes only. */
typedef uint64_t Stamp __attribute__((aligned(4)));

/* Bits 39:8 of a stamp, in units of 4 ns: fine enough for slots, and it wraps with its type. */
typedef uint32_t Coarse;

#define MM_PER_TICK 4.691764f

#define SECONDS_PER_COARSE 4.00641e-9f
#define COARSE_US(us) ((int32_t)((us)*1248u / 5u)) /* up to 3.4 s */

static inline Coarse coarse_of(Stamp stamp) {
  return (Coarse)(stamp >> 8);
}

/* Negative if `later` is in fact earlier. Right while they are under 8.6 s apart. */
static inline int32_t coarse_between(Coarse earlier, Coarse later) {
  return (int32_t)(later - earlier);
}

static inline Stamp stamp_read(const uint8_t bytes[5]) {
  uint32_t low;
  __builtin_memcpy(&low, bytes, 4);
  return low | (Stamp)bytes[4] << 32;
}

static inline void stamp_write(uint8_t bytes[5], Stamp stamp) {
  uint32_t low = (uint32_t)stamp;
  __builtin_memcpy(bytes, &low, 4);
  bytes[4] = (uint8_t)(stamp >> 32);
}
