#include "power.h"

#include "numbers.h"

/* Decawave's range bias for PRF 64 MHz and 500 MHz channels is given against the true power. The
 * estimate flattens above -88 dBm (User Manual figure 22), so this table, which is against the
 * estimate in steps of 1 dB, gets steep at its strong end. */
#define WEAKEST_DBM (-95.0f)
static const int8_t BIAS_MM[] = {86, 83, 81, 78, 76, 73, 71,  66,   60,
                                 51, 45, 41, 36, 28, -4, -63, -100, -110};
#define STEPS (sizeof BIAS_MM - 1)

/* The exponent, and a parabola through the fraction: within 0.01. */
static float log2_of(float value) {
  union {
    float value;
    int32_t bits;
  } number = {value};
  float fraction = (float)(number.bits & 0x7fffff) * (1 / 8388608.0f);
  return (float)((number.bits >> 23) - 127) + fraction * (1.346f - 0.346f * fraction);
}

/* 10 log10(C 2^17 / N^2) - 121.74 */
float power_level_dbm(uint32_t cir_power, uint32_t symbols) {
  return 3.0103f * log2_of((float)cir_power / (float)(symbols * symbols)) - 70.565f;
}

float power_bias_mm(float level_dbm) {
  const float middle = STEPS / 2.0f;
  float place = middle + within(level_dbm - (WEAKEST_DBM + middle), middle - 0.001f);
  const int8_t *below = &BIAS_MM[(int)place];
  return (float)below[0] + (float)(below[1] - below[0]) * (place - (float)(int)place);
}
