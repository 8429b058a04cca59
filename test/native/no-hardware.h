/* Stands in for native/hardware.h when the C is built for this computer. */
#define UWB_HARDWARE_H
#define EXPORT
#define poke32(address, value) ((void)0)
#define memory_barrier() ((void)0)
