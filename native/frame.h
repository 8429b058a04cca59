/* The frame on the air; see docs/internals/air-protocol.md. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "layout.h"

typedef struct __attribute__((packed)) {
  uint32_t prefix; /* not sent: room for the signature's nonce, and for the SPI header */
  uint16_t control;
  uint8_t root; /* the standard's sequence number */
  uint16_t network, destination, source;
  uint8_t version, flags, sigma;
  uint32_t cycle;
  uint8_t time[5];
  union __attribute__((packed)) {
    struct __attribute__((packed)) {
      int32_t position_mm[3];
      uint16_t schedule[Air_scheduleFields];
      int32_t session;
      uint8_t echo_address;
      uint16_t echo;
      uint16_t cycles_per_round, round_phase;
      uint8_t rank, hops, parent, route, site;
    };
    uint8_t message[Air_longestMessageBytes + Air_signatureBytes];
    struct __attribute__((packed)) {
      uint8_t type, request, address, code;
      int32_t first_word;
    };
  };
} Frame;

#define FRAME_PREFIX_BYTES 4
#define FRAME_BYTES(frame) ((uint8_t *)(frame) + FRAME_PREFIX_BYTES)
#define FRAME_HAS(field, offset)                                                                   \
  _Static_assert(offsetof(Frame, field) == FRAME_PREFIX_BYTES + (offset), #field)

FRAME_HAS(root, AirByte_sequence);
FRAME_HAS(network, AirByte_network);
FRAME_HAS(destination, AirByte_destination);
FRAME_HAS(source, AirByte_source);
FRAME_HAS(version, AirByte_version);
FRAME_HAS(flags, AirByte_flags);
FRAME_HAS(sigma, AirByte_sigma);
FRAME_HAS(cycle, AirByte_cycle);
FRAME_HAS(time, AirByte_time);
FRAME_HAS(message, AirByte_body);
FRAME_HAS(schedule, AirByte_schedule);
FRAME_HAS(session, AirByte_session);
FRAME_HAS(echo_address, AirByte_echoAddress);
FRAME_HAS(echo, AirByte_echo);
FRAME_HAS(cycles_per_round, AirByte_cyclesPerRound);
FRAME_HAS(rank, AirByte_rank);
FRAME_HAS(site, AirByte_site);
FRAME_HAS(address, AirByte_body + FixByte_address);
_Static_assert(sizeof(Frame) == FRAME_PREFIX_BYTES + Air_longestBytes, "Frame");
