/* The address plan of shared/address.ts. */
#include "context.h"

enum { LOW_TAGS = Address_lastTag - Address_lastAnchor };

int is_tag_address(uint32_t address) {
  return address - Address_firstTag < LOW_TAGS ||
         address - (Address_lastHighAnchor + 1) < Address_last - Address_lastHighAnchor;
}

int is_fixed_address(uint32_t address) {
  return address <= Address_lastHighAnchor && address - Address_firstTag >= LOW_TAGS;
}

uint32_t anchor_number(uint32_t address) {
  return address > Address_lastTag ? address - LOW_TAGS : address;
}

uint32_t anchor_address(uint32_t number) {
  return number > Address_lastAnchor ? number + LOW_TAGS : number;
}

uint32_t tag_index(uint32_t address) {
  return address - 1 - (address > Address_lastTag ? Capacity_anchors : Address_lastAnchor);
}
