/* A strong signal is stamped early and a weak one late, by up to 11 cm. */
#pragma once

#include <stdint.h>

/* The chip's estimate of the received power (User Manual 4.7.2), from CIR_PWR and the number of
 * preamble symbols accumulated. */
float power_level_dbm(uint32_t cir_power, uint32_t symbols);

/* How much too long a path reads at that estimate. */
float power_bias_mm(float level_dbm);
