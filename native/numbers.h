/* Small conversions that several files need. */
#pragma once

#include <stdint.h>

int32_t nearest(float value);
float within(float value, float limit);

/* One byte for a length from 1 mm to 63 m, rounded up; see shared/units.ts. */
uint8_t sigma_code(float sigma_mm);
float sigma_of_code_mm(uint8_t code);

/* Writes the low `bytes` bytes, little-endian, and returns the place after them. */
uint8_t *put_integer(uint8_t *to, int32_t value, int bytes);
