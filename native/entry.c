/* The one way in, from the interrupt's stub and from JavaScript; see Op in shared/native-layout.ts.
 */
#include "context.h"
#include "dw1000.h"
#include "hardware.h"

#define NVIC_ISER 0xe000e100
#define NVIC_ICER 0xe000e180
#define GPIOTE_IRQ_BIT (1u << 6)

static void start(Context *c) {
  __builtin_memset(c->private_bytes, 0, Size_privateBytes);
  sync_let_go(c);
  WORD(active) = 1;
  radio_restart(c);
}

static void lead(Context *c) {
  if (has_network(c)) {
    sync_lead(c);
    return;
  }
  sync_found(c, dw_read(Reg_SYS_TIME + 1 + Width_word));
  radio_restart(c);
}

/* A frame that is loaded carries a time from before the step, so it is dropped too. */
static int trim(Context *c, int code) {
  if (c->own.sending) return 0;

  dw_write(Reg_FS_XTALT + Width_byte, Chip_trimBase | (code & 31));

  c->own.send_planned = 0;
  sync_restart_clock(c);
  return 1;
}

static int with_radio(Context *c, int op, int a, int b) {
  if (op == Op_read) return (int)dw_read((uint32_t)a);
  if (op == Op_write) dw_write((uint32_t)a, (uint32_t)b);
  if (op == Op_start) start(c);
  if (op == Op_revive) radio_restart(c);
  if (op == Op_lead && IS_ROLE(master)) lead(c);
  if (op == Op_letGo) sync_let_go(c);
  return op == Op_trim && trim(c, a);
}

static int without_radio(Context *c, int op, int a, int b) {
  if (op == Op_seal) return serial_seal(c, a);
  if (op == Op_drain) return serial_drain(c);
  if (op == Op_nextOffer) return peers_next_offer(c, a, (uint32_t)b);
  if (IS_ROLE(tag)) return 0;
  if (op == Op_neighbours) peers_list(c, a);
  if (op == Op_relearn) echo_relearn(c, a);
  return op == Op_takeRangeError ? echo_take_range_error(c) : 0;
}

EXPORT __attribute__((used)) int uwb_entry(Context *c, int op, int a, int b) {
  if (op == Op_interrupt) {
    radio_interrupt(c);
    return 0;
  }
  if (op >= Op_seal) return without_radio(c, op, a, b);
  /* The interrupt uses the SPI bus too, so it waits. */
  poke32(NVIC_ICER, GPIOTE_IRQ_BIT);
  memory_barrier();
  int result = with_radio(c, op, a, b);
  memory_barrier();
  poke32(NVIC_ISER, GPIOTE_IRQ_BIT);
  return result;
}
