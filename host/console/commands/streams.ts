/** A tag's positions and TDoA values. On a fixed node, `pos` is a survey of that one node. */
import { METRES_PER_TICK } from '../../../shared/units.js';
import { MAX_SECONDS } from '../../base/arguments.js';
import { UwbError } from '../../base/errors.js';
import type { Feed, FeedEvent, LostReason, TagFix, TagLost, TdoaRound } from '../../base/feed.js';
import { metres, point, quantity } from '../../base/format.js';
import { capitalised } from '../../base/text.js';
import { firstOf } from '../../base/wait.js';
import { CSV_HEADER, csvLine, toRow } from '../../files/rows.js';
import { csvRow } from '../../files/tables/csv-row.js';
import { cableOf } from '../../network/board.js';
import { nodeName } from '../../network/decode.js';
import { HostStore } from '../../network/site/store.js';
import type { Board } from '../../network/types.js';
import { BoardFeed } from '../../sources/board-feed.js';
import type { Call } from '../call.js';
import type { Command, OptionSpec } from '../command.js';
import type { Session } from '../session.js';
import { parseSeconds } from '../values.js';
import { heightOption } from './positions.js';
import { showAndStore, STORING } from './proposal.js';
import { suggestNodes, takeNode } from './target.js';

type Events = Pick<Feed, 'subscribe'>;

/** A script cannot press Ctrl-C. */
const SCRIPT_STREAM_S = 1;
const FIRST_FIX_S = 3;
/** Nobody reads more than ten lines a second. */
const READABLE_EVERY_S = 0.095;

const CSV: OptionSpec = { short: 'm', about: 'machine form: CSV, every round' };

export const LOSSES: Record<LostReason, string> = {
  'too-few-anchors': 'too few anchors are heard',
  'bad-geometry': "the anchors' layout does not determine it",
  inconsistent: 'the measurements disagree',
  'no-sync': 'no master is heard',
  silent: 'no rounds arrive',
};

/** A feed of this tag alone, which asks it for TDoA values only for as long as they are wanted. */
async function withTagFeed<T>(
  session: Session,
  board: Board,
  tdoa: boolean,
  work: (events: Events) => Promise<T>,
): Promise<T> {
  const cable = cableOf(board);
  const tag = session.tagIdOf(board);
  // A show may be recording this tag's TDoA values.
  const before = cable.link.lease.presentStreams;
  const wanted = { store: new HostStore(), tdoa: tdoa || before.tdoaEvery > 0, idOf: () => tag };
  const feed = new BoardFeed(session.clock, wanted);
  feed.addTag(cable, false);
  const named = (event: FeedEvent): FeedEvent =>
    'tag' in event ? { ...event, name: session.tags.get(tag)?.name ?? tag } : event;
  try {
    return await work({ subscribe: (listener) => feed.subscribe((one) => listener(named(one))) });
  } finally {
    feed.close();
    cable.link.lease.setStreams(before);
  }
}

/** Two rounds, however slow they are. */
const patienceS = ({ source: { network } }: Session): number =>
  FIRST_FIX_S + (network?.running ? 2 / network.parameters.rateHz : 0);

function remedyFor({ source: { network } }: Session, reason: LostReason): string {
  if (network?.running === false) return 'The rounds are stopped: `sync start` starts them.';
  if (reason === 'silent' && network && network.parameters.rateHz < 1) {
    return 'The rounds are far apart: wait longer, or raise `param rate`.';
  }
  return "Check the anchors with `status -a` on the master, and the tag's network id with `net`.";
}

function nothingCame(session: Session, what: string, reason: LostReason = 'silent'): UwbError {
  return new UwbError('timeout', `${what}: ${LOSSES[reason]}.`, remedyFor(session, reason));
}

function takeDuration(call: Call): number | undefined {
  const word = call.words.shift();
  call.end();
  return word === undefined ? undefined : parseSeconds(word);
}

interface Stream {
  kind: 'fix' | 'tdoa';
  seconds: number | undefined;
  csvHeader: string;
  show(event: TagFix | TagLost | TdoaRound): void;
}

/** Ctrl-C is a stream's ordinary end. One that runs out without a value has failed. */
async function stream(call: Call, session: Session, events: Events, how: Stream): Promise<void> {
  const { clock } = session;
  const { isTerminal } = call.screen;
  const isEveryRound = call.json || call.has('csv');
  const shownS = new Map<string, number>();
  let reason: LostReason | undefined;
  if (call.has('csv')) call.print(how.csvHeader.trimEnd());
  if (isTerminal && how.seconds === undefined) call.advise('Ctrl-C ends this.');
  const take = (event: FeedEvent): void => {
    if (event.kind === 'lost') {
      reason = event.reason;
      if (how.kind === 'fix') how.show(event);
    } else if (event.kind === how.kind) {
      const sinceS = event.timeS - (shownS.get(event.tag) ?? -Infinity);
      if (!isEveryRound && sinceS < READABLE_EVERY_S) return;
      shownS.set(event.tag, event.timeS);
      how.show(event);
    }
  };
  const listen = (seconds: number, untilFirst: boolean): Promise<unknown> =>
    firstOf<true>(clock, seconds, call.signal, (deliver) =>
      events.subscribe((event) => {
        take(event);
        if (untilFirst && shownS.size > 0) deliver(true);
      }),
    );
  try {
    const isOpenEnded = how.seconds === undefined;
    await listen(how.seconds ?? (isTerminal ? MAX_SECONDS : SCRIPT_STREAM_S), false);
    if (isOpenEnded && shownS.size === 0) await listen(patienceS(session), true);
  } catch (error) {
    if (call.signal.aborted) return;
    throw error;
  }
  if (shownS.size > 0) return;
  throw nothingCame(session, how.kind === 'fix' ? 'No fix' : 'No TDoA values', reason);
}

const stamp = ({ timeS, name }: TagFix | TagLost | TdoaRound): string =>
  `${quantity(timeS, 3, 's')}  tag ${name}`;

function fixText(call: Call, event: TagFix | TagLost): string {
  if (call.has('csv')) return csvLine(event).trimEnd();
  if (event.kind === 'lost') return `${stamp(event)}  no fix: ${LOSSES[event.reason]}`;
  const { position, bound95M, anchorsUsed } = event;
  return `${stamp(event)}  ${point(position)}  within ${metres(bound95M)}, ${anchorsUsed} anchors`;
}

async function oneFix(call: Call, session: Session, board: Board): Promise<object> {
  let reason: LostReason | undefined;
  const fix = await withTagFeed(session, board, false, (events) =>
    firstOf<TagFix>(session.clock, patienceS(session), call.signal, (deliver) =>
      events.subscribe((event) => {
        if (event.kind === 'fix') deliver(event);
        if (event.kind === 'lost') reason = event.reason;
      }),
    ),
  );
  if (!fix) throw nothingCame(session, `${capitalised(board.name)} has no fix`, reason);
  call.print((call.has('csv') ? CSV_HEADER : '') + fixText(call, fix));
  return toRow(fix);
}

async function followFixes(call: Call, session: Session, board: Board): Promise<void> {
  const how: Stream = {
    kind: 'fix',
    seconds: takeDuration(call),
    csvHeader: CSV_HEADER,
    show: (event) => event.kind !== 'tdoa' && call.emit(toRow(event), fixText(call, event)),
  };
  const follow = (events: Events): Promise<void> => stream(call, session, events, how);
  if (board.identity.role === 'tag') return withTagFeed(session, board, false, follow);
  const isReporting = session.network.nodes.some(({ role }) => role === 'tag');
  if (isReporting || (await session.attached('tag')).length > 0) return follow(session.source.feed);
  const remedy = "Attach a tag, and give it `reports on` to see it from the master's port.";
  throw new UwbError('not-found', 'No tag is attached, and none reports.', remedy);
}

export const pos: Command = {
  name: 'pos',
  forms: [
    ['pos', 'On the master: locate it from the placed anchors. On a tag: one fix'],
    ['pos -l [S]', "Follow this tag's fixes, or on the master those of all tags"],
  ],
  options: {
    loop: { short: 'l', about: 'for S seconds, or until Ctrl-C; in a script, one second' },
    csv: CSV,
    height: { value: 'M', about: "the master's height, if it is known" },
    ...STORING,
  },
  notes: () => `\`pos A\` locates an anchor from the others, as after moving it.
The human form shows at most ten fixes a second. "within" is the 95 % bound.`,
  suggest: suggestNodes,
  async run(call, session) {
    const board = await session.board();
    if (call.has('loop')) {
      call.allowOnly('pos -l', 'loop', 'csv');
      await followFixes(call, session, board);
      return undefined;
    }
    const node = call.words.length > 0 ? await takeNode(call, session, 'Node') : undefined;
    call.end();
    if (!node && board.identity.role === 'tag') {
      call.allowOnly('pos on a tag', 'csv');
      return oneFix(call, session, board);
    }
    call.allowOnly('pos on a fixed node', 'height', ...Object.keys(STORING));
    const { address } = node ?? session.node(board.identity.deviceId);
    const options = { ...call.long, heightM: heightOption(call) };
    return showAndStore(call, session, await session.network.locate(address, options));
  },
};

const TDOA_COLUMNS = ['t', 'id_a', 'id_b', 'tdoa_m', 'dw1000_ticks', 'tag'];

function showRound(call: Call, round: TdoaRound): void {
  const { timeS, tag, name, arrivals } = round;
  const [first, ...others] = arrivals;
  if (others.length === 0) return;
  const ticks = (differenceM: number): number => Math.round(differenceM / METRES_PER_TICK);
  const rows = others.map(({ address, differenceM, timeS: heardS }) =>
    csvRow([
      heardS.toFixed(5),
      first.address,
      address,
      differenceM.toFixed(3),
      ticks(differenceM),
      tag,
    ]),
  );
  const cells = arrivals.map(
    (one) => `${nodeName(one.address)} ${quantity(one.differenceM, 2).padStart(5)}`,
  );
  const text = call.has('csv') ? rows.join('').trimEnd() : [stamp(round), ...cells].join('  ');
  call.emit({ t: timeS, tag, name, arrivals }, text);
}

export const tdoa: Command = {
  name: 'tdoa',
  forms: [['tdoa [S]', "Follow a tag's differences of arrival, in metres"]],
  options: { loop: { short: 'l', about: 'changes nothing: tdoa always follows' }, csv: CSV },
  notes: () => `Each value is the distance to a node less that to the round's first node.
It runs for S seconds, or until Ctrl-C; in a script, one second. \`uwb solve\` reads the CSV.`,
  async run(call, session) {
    const how: Stream = {
      kind: 'tdoa',
      seconds: takeDuration(call),
      csvHeader: csvRow(TDOA_COLUMNS),
      show: (event) => event.kind === 'tdoa' && showRound(call, event),
    };
    const board = await session.tagBoard();
    await withTagFeed(session, board, true, (events) => stream(call, session, events, how));
    return undefined;
  },
};
