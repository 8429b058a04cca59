/* SipHash-2-4 (Aumasson and Bernstein, 2012), the message authentication code. */
#pragma once

#include <stdint.h>

uint64_t siphash(const int32_t key[4], const uint8_t *data, int bytes);
