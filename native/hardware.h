/* The only difference between the two builds: how a peripheral register is reached. */
#ifndef UWB_HARDWARE_H
#define UWB_HARDWARE_H

#include <stdint.h>

#ifdef __wasm__
#define EXPORT __attribute__((visibility("default")))
__attribute__((import_name("peek32"))) uint32_t peek32(uint32_t address);
__attribute__((import_name("poke32"))) void poke32(uint32_t address, uint32_t value);
static inline void memory_barrier(void) {
}
#else
#define EXPORT
static inline uint32_t peek32(uint32_t address) {
  return *(volatile uint32_t *)address;
}
static inline void poke32(uint32_t address, uint32_t value) {
  *(volatile uint32_t *)address = value;
}
/* Orders memory against DMA, and lets a change to the NVIC take effect. */
static inline void memory_barrier(void) {
  __asm__ volatile("dsb\n isb" ::: "memory");
}
#endif

#endif
