import { Counter } from '../../shared/counters.js';
import { sleep } from '../base/clock.js';
import { capitalised } from '../base/text.js';
import type { CableBoard } from './board.js';

const POLL_S = 3;
const REPEAT_S = 60;
const HEAVY_COLLISIONS = { share: 0.15, frames: 30 };

type Rule = (change: (counter: Counter) => number) => string | false;

const whenCounted =
  (counter: Counter, text: string): Rule =>
  (change) =>
    change(counter) > 0 && text;

const collisions: Rule = (change) => {
  const lost = change(Counter.headerErrors) + change(Counter.checksumErrors);
  const share = lost / (lost + change(Counter.framesReceived));
  return (
    lost >= HEAVY_COLLISIONS.frames &&
    share > HEAVY_COLLISIONS.share &&
    `loses ${Math.round(100 * share)} % of its frames to collisions or interference. ` +
      'If other UWB gear is near, choose another preamble code.'
  );
};

const RULES: readonly Rule[] = [
  whenCounted(
    Counter.otherMaster,
    'hears another master with the same network id. Switch that off, or give it another id.',
  ),
  collisions,
  whenCounted(
    Counter.otherVersion,
    'hears boards of another protocol version and ignores them. Upload the same version to all.',
  ),
  whenCounted(
    Counter.badSignatures,
    "gets messages with bad signatures: a board has another key or none, or is a stranger's.",
  ),
  whenCounted(
    Counter.joinsRefused,
    'turns a board away, as the table or the schedule is full. Lower the rate or forget a node.',
  ),
  whenCounted(Counter.radioStarts, 'had to restart its radio. Check its power supply.'),
  whenCounted(
    Counter.serialOutFull,
    'has more to send than its serial line carries, and drops some. If it goes on, lower the rate.',
  ),
];

/** Polls a board's counters until `signal` aborts, and warns of what the user can mend. */
export function watchCounters(
  board: CableBoard,
  signal: AbortSignal,
  warn: (text: string) => void,
): void {
  const { clock } = board;
  const warnedS = new Map<Rule, number>();

  const compare = (before: number[], now: number[]): void => {
    for (const rule of RULES) {
      const text = rule((counter) => (now[counter] - before[counter]) | 0);
      if (!text || clock.nowS() - (warnedS.get(rule) ?? -Infinity) < REPEAT_S) continue;
      warnedS.set(rule, clock.nowS());
      warn(`${capitalised(board.name)} ${text}`);
    }
  };

  const poll = async (): Promise<void> => {
    let last: { bootId: number; words: number[] } | undefined;
    while (!board.link.isClosed) {
      await sleep(clock, POLL_S, signal);
      if (!board.connected) continue;
      const { bootId } = board.identity;
      // The first eight make the board count its variables, which is slow.
      const words = await board
        .readWords('readCounters', Counter.interrupts, Counter.COUNT, { signal })
        .catch(() => undefined);
      if (!words || bootId !== board.identity.bootId) continue;
      if (last?.bootId === bootId) compare(last.words, words);
      last = { bootId, words };
    }
  };
  poll().catch((error: unknown) => {
    if (!signal.aborted) throw error;
  });
}
