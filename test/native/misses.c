/* Prints the link's count of misses after 400 cycles in which every n-th briefing turn is heard. */
#include "../../native/peers.c"

#include <stdio.h>
#include <stdlib.h>

int main(int count, char **arguments) {
  uint32_t step = Air_briefEveryCycles * (uint32_t)atoi(arguments[count - 1]);
  Peer peer = {0};
  Frame frame = {.source = Address_master};
  for (frame.cycle = 1200; frame.cycle < 1600; frame.cycle += step) {
    count_misses(&peer, &frame, frame.cycle);
    peer.heard_cycle = frame.cycle;
  }
  printf("%d", peer.misses);
}
