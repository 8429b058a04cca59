/* Register access to the DW1000 through the nRF52832's SPIM2. */
#pragma once

#include <stdint.h>

/* `access` is a Reg plus a Width. */
uint32_t dw_read(uint32_t access);
void dw_write(uint32_t access, uint32_t value);

/* Both overwrite up to DW_HEADROOM bytes before `data`, which must be in RAM. */
#define DW_HEADROOM 3
void dw_read_bytes(uint32_t reg, uint8_t *data, int bytes);
void dw_write_bytes(uint32_t reg, uint8_t *data, int bytes);

int dw_irq_is_high(void);
