#include "numbers.h"

#include <stddef.h>

typedef union {
  float value;
  uint32_t bits;
} FloatBits;

/* A sigma code is a float's exponent and the top four bits of its fraction. */
enum { CODE_SHIFT = 19, CODE_OF_ONE = 127 << 4 };

int32_t nearest(float value) {
  return (int32_t)(within(value, 1e9f) + (value < 0 ? -0.5f : 0.5f));
}

/* Also turns NaN into a number. */
__attribute__((noinline)) float within(float value, float limit) {
  if (value < -limit) return -limit;
  return value < limit ? value : limit;
}

uint8_t sigma_code(float sigma_mm) {
  uint32_t code = ((FloatBits){.value = sigma_mm}.bits >> CODE_SHIFT) + 1;
  if (code < CODE_OF_ONE) return 0;
  return code > CODE_OF_ONE + 255 ? 255 : (uint8_t)(code - CODE_OF_ONE);
}

float sigma_of_code_mm(uint8_t code) {
  return (FloatBits){.bits = (uint32_t)(code + CODE_OF_ONE) << CODE_SHIFT}.value;
}

uint8_t *put_integer(uint8_t *to, int32_t value, int bytes) {
  for (; bytes > 0; bytes--, value >>= 8) *to++ = (uint8_t)value;
  return to;
}

#ifdef __arm__
/* There is no C library, and the compiler calls these. */
__attribute__((used)) void *memcpy(void *to, const void *from, size_t bytes) {
  for (size_t i = 0; i < bytes; i++) ((uint8_t *)to)[i] = ((const uint8_t *)from)[i];
  return to;
}

__attribute__((used)) void *memset(void *to, int value, size_t bytes) {
  while (bytes > 0) ((uint8_t *)to)[--bytes] = (uint8_t)value;
  return to;
}
#endif
