/** Where the fixed nodes stand: surveyed, typed in or read from a table. */
import { existsSync } from 'node:fs';
import { UwbError } from '../../base/errors.js';
import { point } from '../../base/format.js';
import type { Height } from '../../base/measurements.js';
import { capitalised } from '../../base/text.js';
import { readAnchors, readHeights } from '../../files/tables/index.js';
import { nodeName, nodeNames } from '../../network/decode.js';
import { proposePositions } from '../../network/survey/proposal.js';
import type { NetworkNode, SelfSurveyOptions, SurveyProposal } from '../../network/types.js';
import type { Call } from '../call.js';
import type { Command } from '../command.js';
import type { Session } from '../session.js';
import { coordinateWords, parseMetres, parsePosition } from '../values.js';
import { checkAfterChange } from './check.js';
import { positionsTable, showAndStore, store, STORING } from './proposal.js';
import { parseSamples, SAMPLES, TAPED, tapedOption } from './ranging.js';
import { suggestNodes, takeAddress, takeNode } from './target.js';

export const heightOption = (call: Call): number | undefined =>
  call.option('height', (text) => parseMetres('--height', text));

const listed = (text: string): string[] => text.split(/[\s,]+/).filter(Boolean);

/** Every row must name a fixed node, and no two the same, so that a slip shows before any change. */
function withNodes<Row extends { id: string }>(
  session: Session,
  origin: string,
  rows: readonly Row[],
): (Row & { node: NetworkNode })[] {
  const taken = new Set<number>();
  return rows.map((row) => {
    try {
      const node = session.node(row.id);
      const name = capitalised(nodeName(node.address));
      if (node.role === 'tag') throw new UwbError('bad-input', `${name} moves.`, 'Leave it out.');
      if (taken.has(node.address)) {
        throw new UwbError('bad-input', `${name} is there twice.`, 'List each node once.');
      }
      taken.add(node.address);
      return { ...row, id: String(node.address), node };
    } catch (error) {
      if (!(error instanceof UwbError)) throw error;
      throw new UwbError(error.code, `${origin}: ${error.message}`, error.remedy);
    }
  });
}

/** A table, or pairs such as `1=0.3,2=3`. */
function parseHeights(call: Call, session: Session, text: string): Height[] {
  const isFile =
    !text.includes('=') || (session.options.files !== false && existsSync(session.path(text)));
  if (isFile) return readHeights(session.path(text), call.reading);
  return listed(text).map((pair) => {
    const [id, ...height] = pair.split('=');
    return { id, zM: parseMetres(`The height of ${id}`, height.join('=')) };
  });
}

function surveyOptions(call: Call, session: Session): SelfSurveyOptions {
  const id = (word: string): string => String(session.node(word).address);
  return {
    heights: call.option('heights', (text) =>
      withNodes(session, text, parseHeights(call, session, text)),
    ),
    known: call.option('known', (path) =>
      withNodes(session, path, readAnchors(session.path(path), call.reading)),
    ),
    keep: call.option('keep', (text) => listed(text).map(id).map(Number)),
    taped: tapedOption(call, session)?.map(({ a, b, distanceM }) => {
      return { a: String(a), b: String(b), rangeM: distanceM };
    }),
    offsetM: call.option('offset', (text) => parseMetres('--offset', text)),
    estimateDelays: call.has('delays'),
    samples: call.option('samples', parseSamples),
    frame: {
      origin: call.option('origin', id),
      xAxis: call.option('x-axis', id),
      left: call.option('left', id),
      up: call.option('up', id),
      level: call.option('level', (text) => listed(text).map(id)),
    },
  };
}

async function takeCorners(call: Call, session: Session): Promise<number[] | undefined> {
  const { nodes } = session.network;
  const anchors = nodes.filter((node) => node.role === 'anchor' && node.health !== 'silent');
  if (call.words.length === 0 && anchors.length <= 4) return undefined;
  const corners: number[] = [];
  for (const corner of ['at the origin', 'on the x axis', 'opposite the origin', 'on the y axis']) {
    corners.push(await takeAddress(call, session, `Corner ${corner}`));
  }
  return corners;
}

async function measure(call: Call, session: Session): Promise<SurveyProposal> {
  const { network } = session;
  call.words.push(...call.words.splice(0).flatMap(listed));
  if (call.has('square')) {
    call.allowOnly('init -s', 'square', 'height', ...Object.keys(STORING));
    const heightM = heightOption(call);
    const addresses = await takeCorners(call, session);
    call.end();
    return network.surveyRectangle({ ...call.long, addresses, heightM });
  }
  if (call.has('height')) throw call.misuse('--height is for `init -s`; `init` takes --heights.');
  const named: number[] = [];
  while (call.words.length > 0) named.push(await takeAddress(call, session, 'Node'));
  const addresses = named.length > 0 ? named : undefined;
  return network.survey({ ...call.long, ...surveyOptions(call, session), addresses });
}

export const init: Command = {
  name: 'init',
  aliases: ['survey'],
  forms: [
    ['init [A B C ...]', "Survey: range the pairs in reach and work out the nodes' positions"],
    ['init -s [A B C D]', 'Quick survey of four anchors in a level rectangle'],
  ],
  options: {
    ...STORING,
    heights: { value: 'FILE|A=Z,...', about: 'heights of some or all nodes; give them if you can' },
    known: { value: 'FILE', about: 'table id,x,y,z of nodes whose positions are known' },
    keep: { value: 'A,B,...', about: 'nodes that keep their stored positions' },
    taped: TAPED,
    delays: { about: 'estimate the antenna delays too; needs about eight nodes' },
    offset: { value: 'M', about: 'by how much all ranges read long' },
    origin: { value: 'A', about: 'the node at x = y = 0' },
    'x-axis': { value: 'A', about: 'a node in the direction of +x' },
    left: { value: 'A', about: 'a node on the +y side' },
    up: { value: 'A', about: 'a node that hangs higher than the average one' },
    level: { value: 'A,B,C', about: 'nodes at one height' },
    samples: SAMPLES,
    square: { short: 's', about: 'the corners go counter-clockwise from the origin' },
    height: { value: 'M', about: "with -s, the rectangle's height (0)" },
  },
  notes:
    () => `The result is shown, and you are asked before it is stored. A script answers on the next
line, with -y, or later with \`apply\`; with no answer it is stored only if it replaces nothing.`,
  suggest: suggestNodes,
  run: async (call, session) => showAndStore(call, session, await measure(call, session)),
};

export const apply: Command = {
  name: 'apply',
  forms: [['apply', 'Store the survey that was shown last']],
  async run(call, session) {
    call.end();
    const { proposal } = session;
    if (!proposal) throw new UwbError('not-found', 'No survey is waiting.', 'Run `init` first.');
    await store(call, session, proposal);
    return { stored: true, ...proposal };
  },
};

export const restore: Command = {
  name: 'restore',
  aliases: ['undo'],
  forms: [['restore', 'Undo the last survey, calibration, table or import']],
  notes: () => 'It brings back positions and antenna delays, which this computer has kept.',
  async run(call, session) {
    call.end();
    const addresses = await session.network.restorePositions(call.long);
    session.proposal = undefined;
    call.print(
      addresses.length > 0 ? `Restored ${nodeNames(addresses)}.` : 'All is as it was before.',
    );
    return { addresses };
  },
};

async function setFromTable(call: Call, session: Session, path: string): Promise<object> {
  call.end();
  const rows = withNodes(session, path, readAnchors(path, call.reading));
  const given = new Map(rows.map(({ node, positionM }) => [node.address, positionM]));
  const proposal = proposePositions(
    rows.map(({ node }) => node),
    ({ address }) => given.get(address),
  );
  call.print(positionsTable(proposal.nodes));
  await store(call, session, proposal);
  return { nodes: proposal.nodes, findings: await checkAfterChange(call, session) };
}

async function takeCoordinates(call: Call): Promise<string[]> {
  const words: string[] = [];
  const isClearing = (): boolean => /^(none|off)$/i.test(words.join(' '));
  while (coordinateWords(words).length < 3 && !isClearing()) {
    const axis = 'xyz'[coordinateWords(words).length];
    words.push(await call.take(`${axis} in metres`), ...call.words.splice(0));
  }
  if (isClearing()) return [];
  const coordinates = coordinateWords(words);
  call.words.push(...coordinates.slice(3));
  return coordinates;
}

export const setp: Command = {
  name: 'setp',
  forms: [
    ['setp A X Y Z', "Set a node's position"],
    ['setp -f FILE', 'Set many from a table id,x,y,z or a YAML file'],
  ],
  options: { file: { short: 'f', value: 'FILE', about: 'its ids are addresses or device ids' } },
  notes: () => '`setp A none` takes a position away, and the node out of the schedule.',
  suggest: (session, before) => (before.length === 0 ? session.addresses() : []),
  async run(call, session) {
    const { network } = session;
    const path = call.option('file', (text) => session.path(text));
    if (path !== undefined) return setFromTable(call, session, path);
    const { address, position: before } = await takeNode(call, session, 'Target');
    const coordinates = await takeCoordinates(call);
    call.end();
    const wanted = coordinates.length > 0 ? parsePosition(coordinates) : null;
    await network.setPosition(address, wanted, call.long);
    const { position } = session.node(String(address));
    const now = position ? `is at ${point(position)}` : 'has no position';
    call.print(
      `${capitalised(nodeName(address))} ${now}${before ? `; before ${point(before)}` : ''}.`,
    );
    const findings = position ? await checkAfterChange(call, session, address) : [];
    return { address, position, before, findings };
  },
};
