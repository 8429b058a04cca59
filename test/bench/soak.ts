// Runs a network for long, and fails on growing memory, a stall or fading accuracy:
//   npx tsx test/bench/soak.ts --minutes 720
//   npx tsx test/bench/soak.ts --minutes 10 --firmware ESPRUINO.hex
import { parseArgs } from 'node:util';
import { UwbError } from '../../host/base/errors.js';
import { reportFailure } from '../../host/cli/failure.js';
import { espruinoBoards } from '../../host/sim/emulator/espruino-boards.js';
import { studio } from './rooms.js';
import { findings, soak } from './soak-run.js';

const { values } = parseArgs({
  options: {
    minutes: { type: 'string', default: '10' },
    anchors: { type: 'string', default: '4' },
    rate: { type: 'string', default: '100' },
    seed: { type: 'string', default: '1' },
    firmware: { type: 'string' },
  },
});
const [minutes, anchors, rateHz, seed] = [
  values.minutes,
  values.anchors,
  values.rate,
  values.seed,
].map(Number);

try {
  if (!(minutes > 0 && anchors >= 4 && rateHz >= 10 && Number.isInteger(seed))) {
    const remedy =
      'Give --minutes above 0, --anchors 4 to 16, --rate of 10 Hz or more and a whole --seed.';
    throw new UwbError('bad-input', 'The soak cannot run with these arguments.', remedy);
  }
  console.log(
    'minute,fixShare,longestGapMs,rmseCm,worstCm,insideBound,variables,stackFreeBytes,hostHeapMb',
  );
  const windows = await soak(studio({ anchors, rateHz }), 60 * minutes, {
    seed,
    board: values.firmware ? espruinoBoards(values.firmware) : undefined,
    onWindow({ endS, fixShare, score, boards, hostHeapMb }) {
      const each = (key: 'variablesUsed' | 'stackFreeBytes'): string =>
        Object.values(boards)
          .map((board) => board[key] ?? '')
          .join(' ')
          .trim();
      const figures = [
        endS / 60,
        fixShare,
        1e3 * score.longestGapS,
        100 * score.rmseM,
        100 * score.worstM,
        score.insideBound,
      ];
      console.log(
        [
          ...figures.map((n) => n.toFixed(3)),
          each('variablesUsed'),
          each('stackFreeBytes'),
          hostHeapMb.toFixed(1),
        ].join(','),
      );
    },
  });
  const found = findings(windows);
  console.error(found.join('\n') || 'No growth in memory, no stall and no loss of accuracy.');
  if (found.length > 0) process.exitCode = 1;
} catch (error) {
  reportFailure(error);
}
