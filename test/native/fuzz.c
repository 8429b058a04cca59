/* Stands in for the DW1000, and feeds the whole native module a network's frames, many of them
 * mutated or random, with wild stamps and flags. Built with sanitizers by module.test.ts. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "context.h"
#include "dw1000.h"

enum { RUNS = 120, FRAMES_PER_RUN = 8500, ANCHORS = 22, SLOT_US = 500, CYCLE_US = 16000 };
#define TICKS_PER_US 63897.6
#define GOOD_FRAME 0x80006f00u
#define SENT 0x80u

int uwb_entry(Context *c, int op, int a, int b);

static uint64_t seed = 1;
static uint32_t any(void) {
  seed = seed * 6364136223846793005u + 1442695040888963407u;
  return (uint32_t)(seed >> 32);
}
static int one_in(uint32_t count) {
  return any() % count == 0;
}

static struct {
  union {
    Frame frame;
    uint8_t raw[FRAME_PREFIX_BYTES + 128];
  };
  int bytes, irq;
  uint32_t status;
  Stamp stamp, now;
} chip;

int dw_irq_is_high(void) {
  return chip.irq-- > 0;
}

uint32_t dw_read(uint32_t access) {
  switch (access % Width_byte) {
  case Reg_SYS_STATUS:
    return chip.status;
  case Reg_SYS_TIME + 1:
    return coarse_of(chip.now);
  case Reg_RX_FINFO:
    return (one_in(50) ? any() : 120u) << 20 | (uint32_t)((chip.bytes + 2) & 127);
  case Reg_CIR_PWR:
    return one_in(50) ? any() & 0xffff : 2000;
  }
  return one_in(200) ? any() & 0xffff : 0;
}

void dw_read_bytes(uint32_t reg, uint8_t *data, int bytes) {
  memset(data - DW_HEADROOM, 0xee, DW_HEADROOM + (size_t)bytes);
  if (reg == Reg_RX_BUFFER) {
    memcpy(data, FRAME_BYTES(chip.raw), (size_t)bytes);
  } else {
    stamp_write(data, chip.stamp);
    stamp_write(data + 9, one_in(200) ? (Stamp)any() << 8 : chip.stamp);
  }
}

void dw_write(uint32_t access, uint32_t value) {
}

void dw_write_bytes(uint32_t reg, uint8_t *data, int bytes) {
  if (bytes > Air_longestBytes) abort();
  memset(data - DW_HEADROOM, 0xee, DW_HEADROOM + (size_t)bytes);
}

static void sign(const Context *c) {
  Frame *frame = &chip.frame;
  int32_t nonce = message_goes_up(frame) ? WORD(session) : WORD(nonce);
  chip.bytes = signature_put(c, frame, chip.bytes, frame->flags & AirFlag_message ? nonce : 0);
}

/* What a sound network would send in this slot to a listener at (3, 2, 1). */
static void sound_frame(const Context *c, uint32_t cycle, int source, Stamp sent) {
  Frame *frame = &chip.frame;
  int32_t x = source % 2 * 8000, y = source / 2 % 3 * 3000, z = source / 6 * 1500;
  *frame = (Frame){.control = Air_frameControl,
                   .source = (uint16_t)anchor_address((uint32_t)source),
                   .version = Version_air,
                   .flags = AirFlag_placed | AirFlag_usable | AirFlag_round | AirFlag_everyCycle,
                   .sigma = source ? 64 : 0,
                   .cycle = cycle,
                   .position_mm = {x, y, z},
                   .schedule = {CYCLE_US, SLOT_US, ANCHORS, 1, 2, 8},
                   .session = 7,
                   .echo_address = (uint8_t)(cycle % 17 | Air_echoMark),
                   .echo = (uint16_t)(any() % 2000),
                   .cycles_per_round = 1,
                   .rank = source ? 2 : 0,
                   .hops = source != 0,
                   .parent = one_in(8) ? 3 : 0};
  stamp_write(frame->time, sent);
  chip.stamp = sent + (Stamp)(hypot(hypot(x - 3000, y - 2000), z - 1000) / MM_PER_TICK);
  chip.bytes = source && one_in(2) ? AirByte_beaconEnd : AirByte_briefingEnd;
  if (!one_in(4)) {
    if (chip.bytes == AirByte_briefingEnd) sign(c);
    return;
  }
  frame->flags |= AirFlag_message;
  frame->destination = one_in(8) ? Address_broadcast : (uint16_t)WORD(address);
  if (one_in(2))
    frame->destination = (uint16_t)(Air_routed | (cycle - any() % 3) << 8 | (WORD(address) & 255));
  frame->type = one_in(4) ? Type_fix : (uint8_t)(any() % 41);
  frame->address = (uint8_t)(one_in(2) ? WORD(address) : any() % 100);
  if (source && one_in(2)) frame->source = one_in(4) ? Address_none : (uint16_t)(any() % 100);
  if (one_in(20)) frame->cycle--;
  chip.bytes = AirByte_body + 4 + (int)(any() % 33);
  if (one_in(2)) sign(c);
}

static void mutate(void) {
  for (int n = one_in(10) ? 300 : 1 + (int)(any() % 3); n > 0; n--) {
    FRAME_BYTES(chip.raw)[any() % 65] = (uint8_t)(one_in(3) ? 255 : one_in(3) ? 0 : any());
  }
  if (one_in(4)) chip.bytes = (int)(any() % 128) - 2;
  if (one_in(10)) chip.stamp -= any() >> (any() % 32);
  if (one_in(10)) chip.status = any();
}

static void raise_interrupt(Context *c) {
  chip.irq = 1;
  uwb_entry(c, Op_interrupt, 0, 0);
}

/* What TypeScript does, at random moments. */
static void play_script(Context *c) {
  if (one_in(1000)) uwb_entry(c, Op_drain, 0, 0);
  if (one_in(20)) WORD(adopt) = Tree_anybody;
  if (one_in(100))
    WORD(parents) = one_in(2) ? uwb_entry(c, Op_nextOffer, -1, 8) | ~255 : (int)any();
  if (one_in(100)) uwb_entry(c, Op_neighbours + (int)(any() % 3), (int)(any() % 100), 0);
  if (one_in(500)) WORD(tuningIsDue) = !IS_ROLE(tag), WORD(listen) = (int)(any() % 3);
  if (one_in(100)) WORD(inboxTail) = WORD(inboxHead);
  if (one_in(100) && !WORD(outboxBytes)) WORD(outboxBytes) = 4 + 4 * (int)(any() % 9);
  if (one_in(500)) WORD(rangeCount) = 10, WORD(rangePeer) = (int)(any() % 17);
  if (one_in(500)) WORD(method) = (int)(any() % 3), WORD(heightIsFixed) = one_in(3);
  if (one_in(500)) uwb_entry(c, Op_seal, 4 * Size_messageWords, 0);
  if (one_in(5000)) uwb_entry(c, one_in(2) ? Op_revive : Op_trim, 3, 0);
}

static void run(Context *c, int number) {
  static const int ADDRESSES[] = {0, 3, Address_none, 0, Address_none, 20};
  static const int32_t SCHEDULE[] = {CYCLE_US, SLOT_US, ANCHORS, 1, 2, 8, 1};
  uint32_t damage = 2u << (number / 12 % 6);
  WORD(role) = number % 3;
  WORD(address) = ADDRESSES[number % 6];
  WORD(keyed) = number / 6 % 2;
  WORD(flags) = RowFlag_placed | Health_scheduled;
  WORD(iterations) = WORD(tdoaEvery) = WORD(mayLead) = WORD(roundEvery) = WORD(maxRejectedSyncs) =
      1;
  WORD(streamFixes) = FixStream_batched;
  WORD(patience) = WORD(scanEvery) = 2;
  WORD(giveUpUs) = 300000;
  WORD(worstSyncMm) = 250;
  WORD(priorities) = Body_dueBriefing | Body_outbox << 4 | Body_queued << 8 | Body_tuning << 12 |
                     Body_report << 16;
  if (IS_ROLE(master)) memcpy(&WORD(cycleUs), SCHEDULE, sizeof SCHEDULE);
  Stamp start = chip.now = (Stamp)any() << 8;
  uwb_entry(c, Op_start, 0, 0);
  uwb_entry(c, Op_lead, 0, 0);
  for (int n = 0; n < FRAMES_PER_RUN; n++) {
    int cycle = n / (ANCHORS + 1), source = n % (ANCHORS + 1);
    double at_us = cycle * CYCLE_US + (source ? source + 1 : 0) * SLOT_US;
    Stamp sent = start + (Stamp)(at_us * TICKS_PER_US);
    sound_frame(c, IS_ROLE(master) ? UNSIGNED(cycle) : (uint32_t)cycle, source, sent);
    chip.status = GOOD_FRAME;
    chip.now = sent + (Stamp)(100 * TICKS_PER_US);
    if (one_in(damage)) mutate();
    raise_interrupt(c);
    if (!c->own.sending && c->own.send_planned && one_in(3)) { /* the time-out before our slot */
      chip.status = 1 << 17;
      chip.now = (Stamp)(c->own.send_at - COARSE_US(300)) << 8;
      if (coarse_between(coarse_of(sent), c->own.send_at) < COARSE_US(CYCLE_US)) raise_interrupt(c);
    }
    chip.status = SENT;
    if (c->own.sending) raise_interrupt(c);
    play_script(c);
  }
}

int main(void) {
  uint32_t total[Counter_COUNT] = {0};
  for (int number = 0; number < RUNS; number++) {
    static const size_t ROLE_BYTES[] = {Size_masterBytes, Size_anchorBytes, Size_tagBytes};
    Context *c = calloc(1, Area_role + ROLE_BYTES[number % 3]); /* as a board has it */
    run(c, number);
    for (int i = 0; i < Counter_COUNT; i++) total[i] += (uint32_t)c->word[Word_counters + i];
    free(c);
  }
#define SHOW(name) printf(", \"" #name "\": %u", total[Counter_##name])
  printf("{\"frames\": %d", RUNS * FRAMES_PER_RUN);
  SHOW(framesSent), SHOW(fixes), SHOW(roundsWithoutFix), SHOW(malformed), SHOW(otherVersion);
  SHOW(otherMaster), SHOW(badSignatures), SHOW(replays), SHOW(inboxFull), SHOW(serialOutFull);
  SHOW(relayed), SHOW(relayFull), SHOW(parentChanges), SHOW(takeovers), SHOW(idleSpells);
  puts("}");
  return 0;
}
