/* The DW1000's timed path. The radio either listens, at once or from a set time, with a time-out at
 * the next deadline, or has a delayed send armed; each interrupt ends one of the two and begins the
 * next. No MCU timer is involved, so slots are as good as the radio's crystal. Sections are of the
 * User Manual. */
#include "context.h"
#include "dw1000.h"
#include "power.h"

/* SYS_STATUS and SYS_MASK (7.2.17). */
#define TXFRS (1u << 7)
#define LDEDONE (1u << 10)
#define RXPHE (1u << 12)
#define RXFCG (1u << 14)
#define RXFCE (1u << 15)
#define RXRFSL (1u << 16)
#define RXRFTO (1u << 17)
#define LDEERR (1u << 18)
#define RXOVRR (1u << 20)
#define RXPTO (1u << 21)
#define RXSFDTO (1u << 26)
#define HPDWARN (1u << 27)
#define AFFREJ (1u << 29)
#define HSRBP_BIT 30
#define ICRBP_BIT 31
#define RX_ERRORS (RXPHE | RXFCE | RXRFSL | LDEERR | RXOVRR | RXPTO | RXSFDTO | AFFREJ)
#define RX_EVENTS (RX_ERRORS | RXFCG | RXRFTO)
#define RX_PROGRESS 0x6f00u /* from preamble detected to checksum good */
#define TX_PROGRESS 0xf8u
#define TOO_LATE 0x0408u /* HPDWARN and TXPUTE, in bytes 3 and 4 */

/* SYS_CTRL (7.2.15) and PMSC_CTRL0 (7.2.50.1), byte by byte. */
enum { TXSTRT_DELAYED = 0x06, TRXOFF = 0x40, RXENAB = 1, RXENAB_DELAYED = 3, HRBPT = 1 };
enum { TX_CLOCK_ON = 0x20, CLOCKS_AUTOMATIC = 0, RECEIVER_RESET = 0xe0, NO_RESET = 0xf0 };

enum {
  CHECKSUM_BYTES = 2,
  /* The preamble and the transmitter's power-up; and with the two writes that arm it. */
  LATEST_START_US = 145,
  LATEST_ARM_US = 160,
  /* Some chips gain time in proportion to the lead, so it is kept short. */
  LONGEST_LEAD_US = 320,
  /* No frame fits in less than this, so listening for it is pointless. */
  SHORTEST_LISTEN_US = 150,
  /* From reading the time to the start of the time-out, which may wait 16 us for the receiver. */
  LISTEN_DELAY_US = 60,
  /* A delayed start is the end of a wait of its own, and only the receiver's 16 us follow. */
  WAKE_DELAY_US = 20,
  /* The least that it takes to order a delayed start. */
  SHORTEST_IDLE_US = 150,
  /* The time-out's longest is 67 ms. It is a sign of life too. */
  LONGEST_WAIT_US = 60000,
  SOLVE_US = 650,
  OLDEST_STAMP_US = 20000,
  /* The known corrections to the raw stamp come to 1.3 us, but the manual gives no bound. */
  RAW_STAMP_COARSE = 16384,
  MAX_EVENTS = 8,
  /* Entering the interrupt, and reading the status and the time. */
  UNTIMED_US = 25,
};

#define GOLDEN_RATIO 0x9e3779b9u

__attribute__((noinline)) static Coarse read_time(void) {
  return dw_read(Reg_SYS_TIME + 1 + Width_word);
}

static void set_mask(uint32_t events) {
  dw_write(Reg_SYS_MASK + Width_word, events);
}

static void release_buffer(void) {
  dw_write(Reg_SYS_CTRL + 3 + Width_byte, HRBPT);
}

static int holds_frame(uint32_t status) {
  return (status >> HSRBP_BIT ^ status >> ICRBP_BIT) & 1;
}

/* How long until the planned frame must be armed: as soon as the slot before ours is over. */
static int32_t until_arming(const Context *c, Coarse now) {
  if (!c->own.send_planned) return INT32_MAX;
  uint32_t lead_us = (uint32_t)WORD(slotUs) - FRAME_TAIL_US;
  if (lead_us > LONGEST_LEAD_US) lead_us = LONGEST_LEAD_US;
  return coarse_between(now + COARSE_US(lead_us), c->own.send_at);
}

/* Negative once the open round's last frame is in, or overdue. */
static int32_t until_closing(const Context *c, Coarse now) {
  return coarse_between(now, c->round.close_at);
}

static int has_open_round(const Context *c) {
  return IS_ROLE(tag) && c->round.count;
}

/* The time-out (7.2.14) counts 256 coarse units. */
static void set_timeout(int32_t wait) {
  dw_write(Reg_RX_FWTO + Width_half, (uint32_t)wait >> 8);
}

/* The chip idles until DX_TIME (4.2). A late order would leave it deaf for 17 s, as with a send. */
static int idle_for(Context *c, Coarse now, int32_t idle) {
  /* The flags of the last frame stay until the receiver has run, and would hold the line high. */
  if (dw_read(Reg_SYS_STATUS + 1 + Width_byte) & (RXFCG | RXFCE) >> 8) return 0;
  c->own.has_send_time = 0;
  dw_write(Reg_DX_TIME + 1 + Width_word, now + (Coarse)idle);
  set_timeout(coarse_between(now, c->own.wake_at) - idle - COARSE_US(WAKE_DELAY_US));
  dw_write(Reg_SYS_CTRL + 1 + Width_byte, RXENAB_DELAYED);
  if (dw_read(Reg_SYS_STATUS + 3 + Width_byte) & HPDWARN >> 24) {
    COUNTER(lateWakes)++;
    dw_write(Reg_SYS_CTRL + Width_byte, TRXOFF);
    return 0;
  }
  COUNTER(idleSpells)++;
  COUNTER(radioIdleUs) += (uint32_t)idle / COARSE_US(1);
  return 1;
}

/* Where nothing is to be heard before the next deadline, a moment of listening serves as a timer.
 */
static void enable_receiver(Context *c, Coarse now, int may_idle) {
  int32_t wait = until_arming(c, now);
  if (has_open_round(c)) {
    int32_t closing = until_closing(c, now);
    if (closing > 0 && closing < wait - COARSE_US(FRAME_TAIL_US)) {
      wait = closing + COARSE_US(FRAME_TAIL_US);
    }
  }
  Window window = listen_window(c, now);
  if (wait > window.closes) wait = window.closes;
  if (wait > COARSE_US(LONGEST_WAIT_US)) wait = COARSE_US(LONGEST_WAIT_US);
  int32_t idle = wait - COARSE_US(2 * WAKE_DELAY_US);
  if (idle > window.opens) idle = window.opens;
  c->own.is_idle = 0;
  if (idle > COARSE_US(SHORTEST_IDLE_US)) {
    c->own.wake_at = now + (Coarse)wait;
    if (may_idle && (c->own.is_idle = idle_for(c, now, idle))) return;
    /* Long enough for the receiver to have started, which clears those flags. */
    wait = COARSE_US(LISTEN_DELAY_US + WAKE_DELAY_US);
  }
  if (wait < COARSE_US(LISTEN_DELAY_US + 2)) wait = COARSE_US(LISTEN_DELAY_US + 2);
  c->own.wake_at = now + (Coarse)wait;
  set_timeout(wait - COARSE_US(LISTEN_DELAY_US));
  dw_write(Reg_SYS_CTRL + 1 + Width_byte, RXENAB);
}

static void stop_radio(void) {
  set_mask(0); /* erratum IRQ-1: the line glitches when doubled flags change unmasked */
  dw_write(Reg_SYS_CTRL + Width_byte, TRXOFF);
}

/* Listens from a known state. After an error or a time-out only a receiver reset makes the next
 * stamp right (4.1.6), and the buffer pointers must agree before a fresh start (4.3.3). */
static void listen_afresh(Context *c) {
  stop_radio();
  dw_write(Reg_PMSC_CTRL0 + Width_byte, CLOCKS_AUTOMATIC);
  dw_write(Reg_PMSC_CTRL0 + 3 + Width_byte, RECEIVER_RESET);
  dw_write(Reg_PMSC_CTRL0 + 3 + Width_byte, NO_RESET);
  dw_write(Reg_SYS_STATUS + Width_word, RX_EVENTS | RX_PROGRESS | TX_PROGRESS);
  if (holds_frame(dw_read(Reg_SYS_STATUS + 3 + Width_byte) << 24)) release_buffer();
  c->own.sending = 0;
  enable_receiver(c, read_time(), 1);
  set_mask(RX_EVENTS);
}

static void set_send_time(Context *c) {
  dw_write(Reg_DX_TIME + 1 + Width_word, c->own.send_at);
  c->own.has_send_time = 1;
}

/* Loads the frame now, while the receiver runs, so that arming takes only two writes. */
static void load_frame(Context *c) {
  Frame frame;
  int bytes = compose_frame(c, &frame);
  dw_write_bytes(Reg_TX_BUFFER, FRAME_BYTES(&frame), bytes);
  dw_write(Reg_TX_FCTRL + Width_word, Chip_frameControl + (uint32_t)bytes + CHECKSUM_BYTES);
  c->own.has_send_time = 0;
  if (!c->own.is_idle) set_send_time(c); /* else the register is the receiver's */
}

static void plan_next(Context *c, int must_listen) {
  c->own.replan = 0;
  int is_new = slot_plan(c, read_time());
  if (must_listen || until_arming(c, c->own.wake_at) < -COARSE_US(10)) listen_afresh(c);
  if (is_new) load_frame(c);
}

/* The receiver must be off. A late start would leave the chip deaf for 17 s (3.3). */
static int arm(Context *c, Coarse now) {
  c->own.send_planned = 0;
  if (coarse_between(now, c->own.send_at) >= COARSE_US(LATEST_ARM_US)) {
    if (!c->own.has_send_time) set_send_time(c);
    dw_write(Reg_PMSC_CTRL0 + Width_byte, TX_CLOCK_ON); /* erratum TX-1 */
    dw_write(Reg_SYS_CTRL + Width_byte, TXSTRT_DELAYED);
    /* TXPUTE clears as the preamble starts, so the flags alone can miss a start that hangs. */
    c->own.sending = coarse_between(read_time(), c->own.send_at) >= COARSE_US(LATEST_START_US) &&
                     !(dw_read(Reg_SYS_STATUS + 3 + Width_half) & TOO_LATE);
  }
  if (!c->own.sending) {
    COUNTER(lateSends)++;
    stop_radio();
    plan_next(c, 1);
    return 0;
  }
  set_mask(TXFRS); /* the receiver's flags cannot be cleared until it runs again */
  compose_sent(c);
  return 1;
}

static int stamp_is_sound(Stamp stamp, Stamp raw, Coarse now) {
  return coarse_of(raw - stamp) + RAW_STAMP_COARSE < 2 * RAW_STAMP_COARSE &&
         now - coarse_of(stamp) < COARSE_US(OLDEST_STAMP_US);
}

/* The receiver goes on into the other buffer while this one is read (4.3). */
static void take_frame(Context *c, Coarse now) {
  uint32_t unsaturated = dw_read(Reg_RXPACC_NOSAT + Width_half); /* not doubled, so first */
  int listening = !c->own.sending;
  if (listening) set_mask(0);
  dw_write(Reg_SYS_STATUS + 1 + Width_byte, RX_PROGRESS >> 8);
  if (listening) enable_receiver(c, now, 0);

  Frame frame;
  uint8_t times[DW_HEADROOM + 14], *rx_time = times + DW_HEADROOM;
  uint32_t info = dw_read(Reg_RX_FINFO + Width_word);
  int bytes = (int)(info & 0x7f) - CHECKSUM_BYTES;
  /* Of a frame too long to be ours, the header still tells whose it is. */
  if (bytes > 0) {
    dw_read_bytes(Reg_RX_BUFFER, FRAME_BYTES(&frame),
                  bytes > Air_longestBytes ? AirByte_body : bytes);
  }
  dw_read_bytes(Reg_RX_TIME, rx_time, 14);
  uint32_t cir_power = dw_read(Reg_CIR_PWR + Width_half);
  uint32_t overrun = dw_read(Reg_SYS_STATUS + 2 + Width_byte) & RXOVRR >> 16;
  release_buffer();
  if (listening) set_mask(RX_EVENTS);

  uint32_t symbols = info >> 20;
  if (symbols == unsaturated) symbols -= 5; /* the standard SFD's share (table 18) */
  Stamp stamp = stamp_read(rx_time);
  if (overrun) {
    COUNTER(overruns)++;
    if (listening) listen_afresh(c);
  } else if (stamp_is_sound(stamp, stamp_read(rx_time + 9), now)) {
    frame_received(c, &frame, bytes, stamp, power_level_dbm(cir_power, symbols));
  } else {
    COUNTER(badStamps)++;
  }
}

static void count_failure(Context *c, uint32_t status) {
  if (status & RXOVRR) {
    COUNTER(overruns)++;
  } else if (status & (RXFCE | RXRFSL)) {
    COUNTER(checksumErrors)++;
  } else if (status & (RXFCG | LDEERR)) {
    COUNTER(badStamps)++;
  } else if (status & RX_ERRORS) {
    COUNTER(headerErrors)++;
  }
}

static void end_listening(Context *c, uint32_t status, Coarse now) {
  /* Decawave's newer driver has seen the stamp come a moment after the checksum. */
  if ((status & (RXFCG | LDEDONE)) == RXFCG) status = dw_read(Reg_SYS_STATUS + Width_word);
  /* Good flags without a stamp are a frame cut short; without a buffer, left from an old one. */
  int good = (status & (RX_EVENTS | LDEDONE)) == (RXFCG | LDEDONE) && holds_frame(status);
  if (until_arming(c, now) < COARSE_US(SHORTEST_LISTEN_US)) {
    if (!good) dw_write(Reg_SYS_CTRL + Width_byte, TRXOFF);
    if (!arm(c, now)) return;
  }
  if (good) {
    take_frame(c, now);
    return;
  }
  count_failure(c, status);
  if (!c->own.sending) listen_afresh(c);
}

/* The solver waits if it would make our own frame late. */
static void close_round_if_due(Context *c, Coarse now) {
  if (!has_open_round(c) || until_closing(c, now) > 0) return;
  if (until_arming(c, now) > COARSE_US(SOLVE_US)) round_close(c);
}

static void handle_event(Context *c) {
  uint32_t status = dw_read(Reg_SYS_STATUS + Width_word);
  Coarse now = read_time();
  COUNTER(interrupts)++;
  if (status == UINT32_MAX) {
    WORD(active) = 0;
    return;
  }
  if (c->own.sending) {
    if (!(status & TXFRS)) return;
    COUNTER(framesSent)++;
    plan_next(c, 1);
  } else {
    if (!(status & RX_EVENTS)) return;
    end_listening(c, status, now);
  }
  close_round_if_due(c, now);
  sync_keep_time(c, now);
  if (c->own.replan && !c->own.sending) plan_next(c, 0);
  /* One event in eight is timed, scattered so that the choice cannot fall in step with the slots.
   */
  if (COUNTER(interrupts) * GOLDEN_RATIO >> 29 == 0) {
    COUNTER(radioBusyUs) += ((read_time() - now) / COARSE_US(1) + UNTIMED_US) * 8;
  }
}

void radio_restart(Context *c) {
  stop_radio();
  c->own.send_planned = 0;
  plan_next(c, 1);
}

/* The chip holds a level and GPIOTE sees edges, so the line must be low before we leave. */
void radio_interrupt(Context *c) {
  for (int events = 0; WORD(active) && dw_irq_is_high(); events++) {
    if (events == MAX_EVENTS) {
      uint32_t mask = dw_read(Reg_SYS_MASK + Width_word);
      set_mask(0);
      set_mask(mask); /* a new edge, if there is still work */
      return;
    }
    handle_event(c);
  }
}
