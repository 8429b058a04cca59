// The shared enums as C macros: Word.cycleUs becomes Word_cycleUs.
import { Capacity } from '../../../shared/address.js';
import { Air, AirByte, AirFlag } from '../../../shared/air-frame.js';
import { Counter } from '../../../shared/counters.js';
import { Chip, Reg, Width, Wire } from '../../../shared/dw1000.js';
import { FixBatch } from '../../../shared/fix-batch.js';
import { FixByte, FixPacking } from '../../../shared/fix.js';
import { FixStream, Head, Health, Stamps, Tuning, Type } from '../../../shared/messages.js';
import {
  Area,
  Body,
  Filter,
  Listen,
  Offer,
  Op,
  Peer,
  Size,
  Tree,
  Word,
} from '../../../shared/native-layout.js';
import { NeighbourBit } from '../../../shared/neighbour.js';
import { Address, FixStatus, Method, Role, Version } from '../../../shared/protocol.js';
import { Timing } from '../../../shared/schedule.js';
import { RowFlag } from '../../../shared/settings.js';
import { Side } from '../../../shared/side.js';
import { ArrivalByte, TdoaByte } from '../../../shared/tdoa.js';

// prettier-ignore
const ENUMS = {
  Address, Air, AirByte, AirFlag, Area, ArrivalByte, Body, Capacity, Chip, Counter, Filter, FixBatch,
  FixByte, FixPacking, FixStatus, FixStream, Head, Health, Listen, Method, NeighbourBit, Offer, Op, Peer, Reg,
  Role, RowFlag, Side, Size, Stamps, TdoaByte, Timing, Tree, Tuning, Type, Version, Width, Wire, Word,
};

export function layoutHeader(): string {
  const lines = [
    '/* Generated from shared/ by host/firmware/build/native.ts. Do not edit. */',
    '/* clang-format off */',
    '#pragma once',
  ];
  for (const [group, members] of Object.entries(ENUMS)) {
    lines.push('');
    for (const [name, value] of Object.entries(members)) {
      if (typeof value !== 'number') continue;
      lines.push(`#define ${group}_${name} ${value < 65536 ? value : `0x${value.toString(16)}`}`);
    }
  }
  return `${lines.join('\n')}\n`;
}
