/* A tiny firmware that exercises the emulated nRF52832. The FICR's device id picks the exercise. */
#include <stdint.h>

#define REG(address) (*(volatile uint32_t *)(address))
#define UART(offset) REG(0x40002000 + (offset))
#define GPIOTE(offset) REG(0x40006000 + (offset))
#define WDT(offset) REG(0x40010000 + (offset))
#define SPIM(offset) REG(0x40023000 + (offset))
#define GPIO(offset) REG(0x50000000 + (offset))
#define PRIORITY(irq) (*(volatile uint8_t *)(0xE000E400 + (irq)))
#define SVC(number, a, b, c)                                                                       \
  do {                                                                                             \
    register uint32_t r0 __asm__("r0") = (a), r1 __asm__("r1") = (b), r2 __asm__("r2") = (c);      \
    __asm__ volatile("svc %3" : "+r"(r0) : "r"(r1), "r"(r2), "i"(number) : "memory");              \
  } while (0)

enum { ECHO, ECHO_AT_EQUAL_PRIORITY, MASKED, FLASH, WATCHDOG, SPI, RANDOM, FAULT, ARITHMETIC };

static uint8_t *const received = (uint8_t *)0x20004004;
static volatile uint32_t *const received_count = (uint32_t *)0x20004000;

static void put(uint8_t byte) {
  UART(0x11C) = 0;
  UART(0x51C) = byte;
  while (!UART(0x11C)) {
  }
}

static void put_word(uint32_t word) {
  for (int i = 0; i < 4; i++) put(word >> 8 * i);
}

/* Two instructions, so three cycles, a turn. */
static void spin(uint32_t turns) {
  __asm__ volatile("1: subs %0, #1\n bne 1b" : "+r"(turns) : : "cc");
}

static void on_uart(void) {
  UART(0x108) = 0;
  received[(*received_count)++] = UART(0x518);
}

/* Takes 3 ms. */
static void on_radio(void) {
  GPIOTE(0x100) = 0;
  spin(64000);
}

static void on_softdevice_event(void) {
}

static void echo(int exercise) {
  *received_count = 0;
  PRIORITY(2) = (exercise == ECHO_AT_EQUAL_PRIORITY ? 7 : 6) << 5;
  PRIORITY(6) = 7 << 5;
  UART(0x304) = 1 << 2;
  GPIOTE(0x510) = 1 | 19 << 8 | 1 << 16;
  GPIOTE(0x304) = 1;
  REG(0xE000E100) = 1 << 2 | 1 << 6;
  if (exercise == MASKED) {
    __asm__ volatile("msr basepri, %0" : : "r"(7 << 5));
    spin(640000);
    __asm__ volatile("msr basepri, %0" : : "r"(0));
  }
  for (uint32_t sent = 0;;) {
    SVC(0x3E, 0, 0, 0);
    while (sent < *received_count) put(received[sent++]);
  }
}

static void transfer(void) {
  GPIO(0x508) = GPIO(0x518) = 1 << 17;
  SPIM(0x508) = 16, SPIM(0x50C) = 20, SPIM(0x510) = 18, SPIM(0x500) = 7;
  SPIM(0x524) = 0x80000000;
  SPIM(0x534) = SPIM(0x544) = (uint32_t)received;
  SPIM(0x538) = SPIM(0x548) = 200;
  received[199] = 0x5A;
  GPIO(0x50C) = 1 << 17;
  SPIM(0x010) = 1;
  while (!SPIM(0x118)) {
  }
  GPIO(0x508) = 1 << 17;
  put(received[199]);
}

/* Full of IT blocks, some of which straddle the pages at which Unicorn ends its blocks. */
__attribute__((noipa)) static uint32_t arithmetic(uint32_t sum, uint32_t x, uint32_t polynomial) {
  __asm__ volatile("movs r4, #20\n 1: .rept 1024\n lsls %1, #1\n itte cs\n eorcs %1, %2\n"
                   " addcs %0, #3\n addcc %0, %1\n .endr\n subs r4, #1\n bne.w 1b"
                   : "+l"(sum), "+l"(x)
                   : "l"(polynomial)
                   : "r4", "cc");
  return sum;
}

static void start(void) {
  const uint32_t exercise = REG(0x10000060);
  UART(0x50C) = 5, UART(0x514) = 11, UART(0x524) = 0x01D7E000, UART(0x500) = 4;
  UART(0x000) = UART(0x008) = 1;
  SVC(0x10, 0, 0, 0);
  if (exercise <= MASKED) echo(exercise);
  if (exercise == FLASH) {
    for (int i = 0; i < 400; i++) received[i] = 0;
    SVC(0x29, 0x70000, (uint32_t)received, 100);
    put('w');
    SVC(0x28, 0x70, 0, 0);
    put('e');
  }
  if (exercise == WATCHDOG) {
    put(REG(0x40000400));
    WDT(0x504) = 32768 / 10;
    WDT(0x000) = 1;
    spin(64e6 / 3 * 0.05);
    WDT(0x600) = 0x6E524635;
  }
  if (exercise == SPI) transfer();
  if (exercise == RANDOM) {
    spin(64000);
    SVC(0x30, (uint32_t)received, 4, 0);
    put_word(*(uint32_t *)received);
  }
  if (exercise == FAULT) put(REG(0x30000000));
  if (exercise == ARITHMETIC) put_word(arithmetic(0, 1, 0x04C11DB7));
  for (;;) SVC(0x3E, 0, 0, 0);
}

__attribute__((section(".vectors"), used)) static void (*const vectors[])(void) = {
    (void *)0x20010000, start, [16 + 2] = on_uart, [16 + 6] = on_radio,
    [16 + 22] = on_softdevice_event};
