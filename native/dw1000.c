#include "dw1000.h"

#include "hardware.h"
#include "layout.h"

/* nRF52832 Product Specification, chapters GPIO and SPIM. */
#define GPIO_OUTSET 0x50000508
#define GPIO_OUTCLR 0x5000050c
#define GPIO_IN 0x50000510
#define SPIM_START (Wire_spim + 0x010)
#define SPIM_END (Wire_spim + 0x118)
#define SPIM_RXD_PTR (Wire_spim + 0x534)
#define SPIM_RXD_MAXCNT (Wire_spim + 0x538)
#define SPIM_TXD_PTR (Wire_spim + 0x544)
#define SPIM_TXD_MAXCNT (Wire_spim + 0x548)

/* Twice the longest transfer at 2 MHz, at four cycles a poll. */
#define MAX_POLLS 9000

enum { HEADER_WRITE = 0x80, HEADER_HAS_OFFSET = 0x40, OFFSET_IS_LONG = 0x80 };

/* Header and data go in one transfer of at least two bytes, which avoids anomaly 58, and the CPU
 * stays awake for it, which avoids anomaly 109. */
static void transfer(const uint8_t *out, int out_bytes, uint8_t *in, int in_bytes) {
  poke32(SPIM_TXD_PTR, (uintptr_t)out);
  poke32(SPIM_TXD_MAXCNT, (uint32_t)out_bytes);
  poke32(SPIM_RXD_PTR, (uintptr_t)in);
  poke32(SPIM_RXD_MAXCNT, (uint32_t)in_bytes);
  poke32(SPIM_END, 0);
  poke32(GPIO_OUTCLR, 1 << Wire_chipSelect);
  memory_barrier();
  poke32(SPIM_START, 1);
  for (int polls = 0; !peek32(SPIM_END) && polls < MAX_POLLS;) polls++;
  memory_barrier();
  poke32(GPIO_OUTSET, 1 << Wire_chipSelect);
}

/* Writes the header (User Manual 2.2.1.2) so that it ends at `end`, and returns its length. */
static int put_header(uint8_t *end, uint32_t reg, uint32_t first) {
  uint32_t offset = reg & 0x7fff;
  uint8_t *at = end;
  if (offset >> 7) {
    *--at = (uint8_t)(offset >> 7);
    offset |= OFFSET_IS_LONG;
  }
  if (offset) {
    *--at = (uint8_t)offset;
    first |= HEADER_HAS_OFFSET;
  }
  *--at = (uint8_t)(first | reg >> 16);
  return (int)(end - at);
}

void dw_read_bytes(uint32_t reg, uint8_t *data, int bytes) {
  uint8_t header[DW_HEADROOM];
  int length = put_header(header + DW_HEADROOM, reg, 0);
  transfer(header + DW_HEADROOM - length, length, data - length, length + bytes);
}

void dw_write_bytes(uint32_t reg, uint8_t *data, int bytes) {
  int length = put_header(data, reg, HEADER_WRITE);
  transfer(data - length, length + bytes, data, 0);
}

uint32_t dw_read(uint32_t access) {
  uint32_t words[2] = {0, 0};
  dw_read_bytes(access, (uint8_t *)&words[1], (int)(access / Width_byte));
  return words[1];
}

void dw_write(uint32_t access, uint32_t value) {
  uint32_t words[2] = {0, value};
  dw_write_bytes(access, (uint8_t *)&words[1], (int)(access / Width_byte));
}

int dw_irq_is_high(void) {
  return peek32(GPIO_IN) >> Wire_irq & 1;
}
