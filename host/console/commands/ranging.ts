import { Address } from '../../../shared/protocol.js';
import { invalid } from '../../base/arguments.js';
import { columns } from '../../base/columns.js';
import { UwbError } from '../../base/errors.js';
import { counted, metres } from '../../base/format.js';
import { distance } from '../../base/geometry.js';
import { capitalised } from '../../base/text.js';
import { readRanges } from '../../files/tables/index.js';
import { nodeName } from '../../network/decode.js';
import { pairName } from '../../network/survey/pairs.js';
import { USUAL_SAMPLES } from '../../network/survey/ranging.js';
import type { TapedDistance } from '../../network/types.js';
import type { Call } from '../call.js';
import type { Command, OptionSpec } from '../command.js';
import type { Session } from '../session.js';
import { parseCount, parseMetres } from '../values.js';
import { suggestNodes, takeAddress } from './target.js';

export const SAMPLES: OptionSpec = { value: 'N', about: 'exchanges to average for each pair' };
export const TAPED: OptionSpec = { value: 'FILE', about: 'table a,b,range_m of taped distances' };

export const parseSamples = (text: string): number => parseCount('The number of exchanges', text);

export const tapedOption = (call: Call, session: Session): TapedDistance[] | undefined =>
  call.option('taped', (path) =>
    readRanges(session.path(path), call.reading).map(({ a, b, rangeM }) => {
      return { a: session.node(a).address, b: session.node(b).address, distanceM: rangeM };
    }),
  );

/** The board in use; from a tag, which cannot range, the master. */
async function ownAddress(session: Session): Promise<number> {
  const { role, deviceId } = (await session.board()).identity;
  return role === 'anchor' ? session.node(deviceId).address : Address.master;
}

export const twr: Command = {
  name: 'twr',
  forms: [
    ['twr A', 'Measure the distance from this board to a node'],
    ['twr -a A [N]', `The same, as the average of N exchanges (${USUAL_SAMPLES})`],
    ['twr -r A B', 'Measure the distance between two nodes'],
    ['twr -ra A B [N]', 'The same, as an average'],
  ],
  options: {
    average: { short: 'a', about: 'average many exchanges, leaving out reflections' },
    remote: { short: 'r', about: 'between two nodes' },
    samples: { ...SAMPLES, short: 'n' },
  },
  suggest: suggestNodes,
  async run(call, session) {
    const { network } = session;
    const isAverage = call.has('average');
    const given = call.words.filter((word) => !/^(the|anchor)$/i.test(word)).length;
    const isRemote = call.has('remote') || given > (isAverage ? 2 : 1);
    const a = isRemote ? await takeAddress(call, session, 'First node') : await ownAddress(session);
    const b = await takeAddress(call, session, isRemote ? 'Second node' : 'Target');
    const count = isAverage ? call.words.shift() : undefined;
    call.end();
    const usual = isAverage ? USUAL_SAMPLES : 1;
    const samples = call.option('samples', parseSamples) ?? parseSamples(count ?? `${usual}`);
    const { signal } = call;
    const range = await network.range(a, b, { ...(samples > 1 ? call.long : { signal }), samples });

    const [from, to] = [a, b].map((address) => session.node(String(address)).position);
    const storedM = from && to && distance(from, to);
    const sigmaM = range.used > 1 ? range.sigmaM : undefined;
    const details = [
      counted(range.used, 'exchange'),
      sigmaM !== undefined && `scatter ${metres(sigmaM)}`,
      range.rejected > 0 && `${range.rejected} left out`,
      storedM !== undefined && `stored positions: ${metres(storedM)}`,
    ];
    const pair = capitalised(pairName(a, b));
    call.print(`${pair}: ${metres(range.distanceM)} (${details.filter(Boolean).join(', ')})`);
    return { ...range, sigmaM, storedM };
  },
};

interface Plan {
  addresses: number[];
  distances?: TapedDistance[];
}

async function takeTriangle(call: Call, session: Session): Promise<Plan> {
  // A script that names the nodes on the line has said all that it wants to.
  const asks = call.screen.isTerminal || call.words.length === 0;
  const addresses: number[] = [];
  for (const ordinal of ['First', 'Second', 'Third']) {
    addresses.push(await takeAddress(call, session, `${ordinal} node`));
  }
  if (new Set(addresses).size < 3) throw call.misuse('calib takes three different nodes.');
  const [a, b, c] = addresses;
  const label = (from: number, to: number): string =>
    `Distance from ${nodeName(from)} to ${nodeName(to)} in metres`;
  if (addresses.every((address) => session.node(String(address)).position)) {
    const question = `${label(a, b)} (Enter takes the stored positions): `;
    if (asks && call.words.length === 0)
      await call.offer(question, (line) => /^\s*[\d.]/.test(line));
    if (call.words.length === 0) return { addresses };
  }
  const distances: TapedDistance[] = [];
  for (const [from, to] of [
    [a, b],
    [a, c],
    [b, c],
  ]) {
    const text = await call.take(label(from, to));
    const distanceM = parseMetres('A distance', text);
    if (distanceM <= 0) throw invalid('A distance', text, 'Give a length above 0.');
    distances.push({ a: from, b: to, distanceM });
  }
  return { addresses, distances };
}

async function takePlan(call: Call, session: Session): Promise<Plan> {
  const { nodes } = session.network;
  if (call.has('all')) {
    call.allowOnly('calib -a', 'all', 'samples');
    const live = nodes.filter((node) => node.role !== 'tag' && node.health !== 'silent');
    return { addresses: live.map((node) => node.address) };
  }
  const distances = tapedOption(call, session);
  if (!distances) return takeTriangle(call, session);
  if (distances.length === 0) throw new UwbError('bad-input', 'The table is empty.', 'Fill it in.');
  return { addresses: [...new Set(distances.flatMap(({ a, b }) => [a, b]))], distances };
}

export const calib: Command = {
  name: 'calib',
  aliases: ['calibrate'],
  forms: [['calib A B C [AB AC BC]', 'Calibrate the antenna delays of three nodes']],
  options: {
    all: { short: 'a', about: 'all nodes, from their stored positions' },
    taped: TAPED,
    samples: SAMPLES,
  },
  notes:
    () => `AB, AC and BC are the true distances between the antennas, from a tape. Without them the
stored positions count, which must then be measured ones, not a survey's.
With no tape at all, use \`init --delays\`. \`restore\` brings the old delays back.`,
  suggest: suggestNodes,
  async run(call, session) {
    const samples = call.option('samples', parseSamples);
    const { addresses, distances } = await takePlan(call, session);
    call.end();
    const options = { ...call.long, distances, samples };
    const { nodes, ranges } = await session.network.calibrate(addresses, options);
    const pairRows = ranges.map(({ a, b, trueM, distanceM }) => [
      pairName(a, b),
      ...[trueM, distanceM, distanceM - trueM].map((valueM) => metres(valueM)),
    ]);
    const nodeRows = nodes.map(({ address, changeM, delayM }) => [
      nodeName(address),
      ...[changeM, delayM].map((valueM) => metres(valueM)),
    ]);
    const truth = distances ? 'Taped' : 'From positions';
    call.print(columns([['Pair', truth, 'Measured', 'Error'], ...pairRows]));
    call.print(columns([['Node', 'Correction', 'Stored delay'], ...nodeRows]));
    // A survey that waits was measured with the old delays.
    session.proposal = undefined;
    return { nodes, ranges };
  },
};
