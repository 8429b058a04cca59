import { columns } from '../../base/columns.js';
import { percent, quantity } from '../../base/format.js';
import { capitalised } from '../../base/text.js';
import type { Board, CounterName, Load, NodeControl } from '../../network/types.js';
import type { Command } from '../command.js';
import { REMOTE, suggestNodes, takeTarget } from './target.js';

const SECTIONS: Record<string, Partial<Record<CounterName, string>>> = {
  Work: {
    interrupts: 'radio interrupts',
    framesSent: 'frames sent',
    framesReceived: 'frames received',
    fixes: 'fixes',
    roundsWithoutFix: 'rounds without a fix',
    settingsWrites: 'writes to flash',
    radioStarts: 'starts of the radio',
    clockRestarts: 'restarts of the clock filter',
    parentChanges: 'changes of parent',
    takeovers: "takeovers of the network's time",
    relayed: 'messages relayed',
  },
  'Power saving': {
    idleSpells: 'rests of the radio',
    lateWakes: 'late wake-ups',
    searchingCycles: 'cycles of full listening',
  },
  'Frames lost': {
    headerErrors: 'bad header (collision)',
    checksumErrors: 'bad checksum (collision)',
    overruns: 'receiver overrun',
    badStamps: 'bad time stamp',
    malformed: 'malformed',
    otherNetwork: 'other network',
    otherVersion: 'other protocol version',
    otherMaster: 'other master',
    badSignatures: 'bad signature',
    replays: 'replayed',
    syncOutliers: 'sync outlier (reflection)',
    lateSends: 'late send',
    stalls: 'radio stalled',
  },
  'Messages lost': {
    inboxFull: 'inbox full',
    outboxFull: 'outbox full',
    relayFull: 'relay full',
    serialOutFull: 'serial line full',
    serialDamaged: 'damaged on the serial line',
    unknownMessages: 'unknown',
    joinsRefused: 'join refused',
    scriptErrors: 'script error',
  },
};

const isOnCable = (node: NodeControl): node is Board => 'serialCounts' in node;

function loadRows({ radioShare, scriptShare, counters }: Load): string[][] {
  const { variablesUsed, variablesTotal } = counters;
  return [
    ['Tasks', 'Load', ''],
    ['  radio interrupt (C)', percent(radioShare, 1), ''],
    ['  role (JavaScript)', percent(scriptShare, 1), ''],
    ['Memory', 'Used', 'Of'],
    ['  variables', String(variablesUsed), String(variablesTotal)],
  ];
}

function counterRows({ counters, changes, intervalS }: Load): string[][] {
  return Object.entries(SECTIONS).flatMap(([title, labels]) => [
    [title, 'A second', 'Since start'],
    ...(Object.entries(labels) as [CounterName, string][]).map(([name, label]) => [
      `  ${label}`,
      quantity(changes[name] / intervalS, 0),
      String(counters[name]),
    ]),
  ]);
}

export const top: Command = {
  name: 'top',
  forms: [['top [-r A]', 'Tasks, load, memory, and frames lost by cause']],
  options: { remote: REMOTE },
  notes:
    () => `It measures for a second. The role's load includes the radio interrupts that fall into
it, so the two do not add up.`,
  suggest: suggestNodes,
  async run(call, session) {
    const node = await takeTarget(call, session);
    const load = await node.load(call.long);
    const { uptimeMs, masterRatePpb, trimCode } = load.counters;
    const serial = isOnCable(node) ? { ...node.serialCounts } : undefined;
    const rows = [...loadRows(load), ...counterRows(load)];
    if (serial)
      rows.push(['  damaged on the way here', '-', `${serial.damaged + serial.truncated}`]);
    call.print(
      `${capitalised(node.name)}: up ${quantity(uptimeMs / 1000, 0, 's')}, crystal trim ${trimCode}, ` +
        `${quantity(-masterRatePpb / 1000, 2, 'ppm')} from the master's clock\n${columns(rows)}`,
    );
    return { ...load, serial };
  },
};
