import { columns } from '../../base/columns.js';
import { counted, hex, metres, point, quantity, shortened, yesNo } from '../../base/format.js';
import { nodeName, nodeNames } from '../../network/decode.js';
import { unlessTimeout } from '../../network/node.js';
import type { Network, NetworkNode, NodeControl, Vitals } from '../../network/types.js';
import type { Call } from '../call.js';
import type { Command } from '../command.js';
import { fields } from '../format.js';
import type { Session } from '../session.js';
import { roundsText } from './network.js';
import { lastPosition } from './tags.js';
import { REMOTE, suggestNodes, takeTarget } from './target.js';

const vitals = ({ volts, temperatureC, syncErrorPs }: Vitals): string[] => [
  quantity(volts, 2, 'V'),
  quantity(temperatureC, 1, 'C'),
  quantity(syncErrorPs, 0, 'ps'),
];

function parentText({ parent, isRoot }: NetworkNode): string {
  if (isRoot) return 'none (root)';
  return parent === undefined ? '-' : nodeName(parent);
}

function summary(network: Network): string {
  const anchors = network.nodes.filter((node) => node.role === 'anchor');
  const inUse = anchors.filter((node) => node.scheduled).length;
  return `${roundsText(network)}; ${counted(anchors.length, 'anchor')}, ${inUse} in the schedule`;
}

/** The master's own poll of a node may be a second old, or not have happened yet. */
async function askAll(call: Call, network: Network): Promise<NetworkNode[]> {
  const ask = async ({ address, health }: NetworkNode): Promise<[number, object]> => {
    if (health === 'silent') return [address, {}];
    const answer = await network.node(address).status(call.long).catch(unlessTimeout);
    if (!answer) return [address, { health: 'silent' }];
    const { volts, temperatureC, syncErrorPs } = answer;
    return [address, { volts, temperatureC, syncErrorPs }];
  };
  const answers = new Map(await Promise.all(network.nodes.map(ask)));
  return network.nodes.map((node) => ({ ...node, ...answers.get(node.address) }));
}

async function statusOfAll(call: Call, { network }: Session): Promise<object> {
  const nodes = await askAll(call, network);
  const hasNames = nodes.some(({ name }) => name);
  const rows = nodes.map((node) => [
    nodeName(node.address),
    ...(hasNames ? [shortened(node.name ?? '-')] : []),
    node.deviceId,
    node.health,
    point(node.position),
    ...vitals(node).slice(0, 2),
    parentText(node),
    quantity(node.hops, 0),
    quantity(node.syncErrorPs, 0, 'ps'),
  ]);
  const naming = ['Node', ...(hasNames ? ['Name'] : []), 'Device ID'];
  const heading = [...naming, 'Health', 'Position', 'Vcc', 'Temp', 'Parent', 'Hops', 'Sync'];
  call.print(`${columns([heading, ...rows])}\nThe rounds are ${summary(network)}.`);
  for (const role of ['master', 'anchor', 'tag']) {
    const old = nodes.filter((node) => node.role === role && node.needsUpdate);
    const names = nodeNames(old.map(({ address }) => address));
    if (names)
      call.warn(
        `Older firmware runs on ${names}. Update it with \`uwb upload ${role} --port PORT\`.`,
      );
  }
  return { running: network.running, rateHz: network.parameters.rateHz, nodes };
}

async function statusOfOne(call: Call, session: Session, node: NodeControl): Promise<object> {
  const { bootId, ...identity } = await node.identify(call.long);
  const status = await node.status(call.long);
  const settings = await node.settings(call.long);
  const { role, address, deviceId } = identity;
  if (role === 'tag') status.position = await lastPosition(session, deviceId);
  const { network } = session.source;
  const row = network?.nodes.find((one) => one.deviceId === deviceId);
  const rounds = role === 'master' && row ? network : undefined;
  const [volts, temperature, syncError] = vitals(status);
  call.print(
    fields({
      Address: address === undefined ? 'none' : `${hex(address)} (${nodeName(address)})`,
      Name: row?.name,
      Role: role,
      State: status.state,
      Health: row?.health,
      Position: point(status.position),
      Valid: String(Number(status.position !== undefined)),
      Scheduled: address !== undefined && yesNo(status.scheduled),
      Vcc: volts,
      Temperature: temperature,
      'Device ID': `0x${deviceId}`,
      Parent: row?.hops !== undefined && `${parentText(row)}, ${counted(row.hops, 'hop')}`,
      'Sync error': role !== 'master' && syncError,
      'Antenna delay': role !== 'tag' && row && metres(row.delayM),
      Firmware: identity.firmware,
      Network: `id ${hex(identity.networkId, 4)}, preamble code ${settings.preambleCode}, ${identity.keyed ? 'with a' : 'no'} key`,
      Reports: role === 'tag' && yesNo(settings.reports),
      'Own rate': role === 'tag' && (settings.tagRateHz ? `${settings.tagRateHz} Hz` : 'none'),
      'Power saving': role !== 'master' && yesNo(settings.powerSaving === true),
      'Plain POS': role === 'tag' && (settings.plainHz ? `${settings.plainHz} Hz` : 'off'),
      Rounds: rounds && summary(rounds),
    }),
  );
  return {
    ...settings,
    ...identity,
    ...status,
    bootId: bootId >>> 0,
    name: row?.name,
    parent: row?.parent,
    hops: row?.hops,
    health: row?.health,
    delayM: row?.delayM,
    ...(rounds && { running: rounds.running, rateHz: rounds.parameters.rateHz }),
  };
}

export const status: Command = {
  name: 'status',
  forms: [
    ['status', "This board's address, position, voltage, temperature and device id"],
    ['status -a', 'The same for all nodes, with their health, parent, hops and sync error'],
    ['status -r A', 'The same for one node'],
  ],
  options: { all: { short: 'a', about: 'every node in the table' }, remote: REMOTE },
  notes:
    () => `Vcc is the radio's supply. On a DWM1001-DEV that is the regulated 3.3 V rail, not the
battery. The temperature is that of the radio's die. Valid is 1 if there is a position.`,
  suggest: suggestNodes,
  async run(call, session) {
    if (!call.has('all')) return statusOfOne(call, session, await takeTarget(call, session));
    call.allowOnly('status -a', 'all');
    call.end();
    return statusOfAll(call, session);
  },
};
