/** The checks of one board's radio and processor, by its cable or over the air. */
import { counted, fixed, percent, quantity } from '../../base/format.js';
import { isFirstRelease } from '../../network/versions.js';
import { passIf, skipped, type Check, type Finding, type NodeEvidence } from './types.js';

/** The one that the module's approval covers. */
const APPROVED_CODE = 9;
const LONGEST_FRAME_S = 233e-6;
const MAX_LATE_SHARE = 0.01;
const MAX_BAD_STAMP_SHARE = 0.02;
/** Twice what an anchor trims to, and the most that warming moves a crystal. */
const SETTLED_PPM = 5;
const TRIM_ENDS = [0, 31];
const HALF_STEP_PPM = 0.5;
/** The lowest that the chip is rated for. */
const MIN_CELSIUS = -40;
const MIN_FREE_SHARE = 0.1;
/** A single event in a short look is chance. */
const MIN_EVENTS = 3;
const MAX_LATE_WAKE_SHARE = 0.1;
const MAX_SEARCHING_SHARE = 0.3;

const LATE_WHILE_RESTING =
  'Set `power-saving off` on this board. If sends are still late, lengthen the slots with `param slot 800`.';

const NO_FRAMES = skipped(
  'no frames heard',
  'Switch on a master and an anchor with the same network id.',
);
const NO_SENSOR = skipped('the sensor is not calibrated', 'See `factory`.');

function rarely(
  count: number,
  total: number,
  limit: number,
  what: string,
): Finding & { strain: number } {
  // Beyond what chance makes of a share that is just at the limit.
  const sigma = Math.sqrt(limit * (1 - limit) * total);
  const isRare = count < MIN_EVENTS || count <= limit * total + 3 * sigma;
  return { ...passIf(isRare, `${count} of ${total} ${what}`), strain: count / total };
}

const radio: Check<NodeEvidence>[] = [
  {
    name: 'spi',
    remedy:
      'The radio draws about 150 mA: try another supply. If it never answers, its pins differ: report it.',
    judge({ status, load: { changes, counters } }) {
      if (status.state === 'radio-fault') return passIf(false, 'the radio does not answer');
      // The first start is the board's own.
      const restarts = changes.radioStarts - Number(changes.uptimeMs === counters.uptimeMs);
      return passIf(
        restarts <= 0,
        `the radio answers, ${counted(Math.max(0, restarts), 'restart')}`,
      );
    },
  },
  {
    name: 'interrupt',
    remedy: "The radio's interrupt on P0.19 does not reach the firmware: report it.",
    judge({ identity, status, load: { changes, intervalS } }) {
      const { framesSent, framesReceived, stalls } = changes;
      const frames = framesSent + framesReceived;
      if (status.state === 'radio-fault') return skipped('no radio', 'See `spi`.');
      if (frames === 0 && identity.role !== 'master') return NO_FRAMES;
      const figure = `${fixed(frames / intervalS, 0)} frames a second, ${counted(stalls, 'stall')}`;
      return { ...passIf(frames > 0 && stalls < MIN_EVENTS, figure), strain: stalls };
    },
  },
  {
    name: 'timing',
    remedy:
      'The interrupt is served too late for these slots. Lengthen them with `param slot 800`.',
    judge({ load: { changes, radioShare } }) {
      const sends = changes.framesSent + changes.lateSends;
      if (sends === 0)
        return skipped('nothing sent', 'Only the master and anchors in a network send.');
      const what = `sends late, ${percent(radioShare)} of the time in the interrupt`;
      const finding = rarely(changes.lateSends, sends, MAX_LATE_SHARE, what);
      // A receiver that wakes late also stops late, past the board's own slot.
      return changes.idleSpells > 0 ? { ...finding, remedy: LATE_WHILE_RESTING } : finding;
    },
  },
  {
    name: 'stamps',
    remedy:
      'Frames arrive without a usable time. Move the board away from metal; if it stays so, report it.',
    judge({ load: { changes } }) {
      const frames = changes.framesReceived + changes.badStamps;
      if (frames === 0) return NO_FRAMES;
      return rarely(changes.badStamps, frames, MAX_BAD_STAMP_SHARE, 'frames with a bad stamp');
    },
  },
  {
    name: 'factory',
    remedy:
      'The board runs on usual values for its antenna delay, crystal and power. Run `calib` with it.',
    judge({ status: { volts, temperatureC }, load: { counters } }) {
      if (counters.antennaTicks === 0) return skipped('no radio', 'See `spi`.');
      const isCalibrated = volts !== undefined || temperatureC !== undefined;
      const values = `antenna delay ${counters.antennaTicks}, trim code ${counters.trimCode}`;
      return passIf(isCalibrated, `${isCalibrated ? 'calibrated' : 'blank'}: ${values}`);
    },
  },
  {
    name: 'trim',
    remedy:
      'Trimming moves this crystal the wrong way: report it. Positions hold while the offset is under 35 ppm.',
    judge({ identity, status, load: { counters } }) {
      if (identity.role !== 'anchor') return undefined;
      if (status.state !== 'running') return NO_FRAMES;
      const [nowPpm, firstPpm] = [counters.masterRatePpb, counters.untrimmedRatePpb].map(
        (ppb) => Math.abs(ppb) / 1000,
      );
      const figure = `clock offset ${fixed(nowPpm, 1)} ppm, from ${fixed(firstPpm, 1)}, at code ${counters.trimCode}`;
      // A board that first locked while it tried an end of its range has one step left to go wrong.
      const isAtEnd = TRIM_ENDS.includes(counters.trimCode) && nowPpm > SETTLED_PPM;
      const allowedPpm = firstPpm + (isAtEnd ? HALF_STEP_PPM : SETTLED_PPM);
      const isWorse = !isFirstRelease(identity) && nowPpm > allowedPpm;
      return { ...passIf(!isWorse, figure), strain: nowPpm };
    },
  },
  {
    name: 'power-saving',
    remedy:
      'The receiver wakes too late for its frames. Set `power-saving off` on this board, and report it.',
    judge({ identity, status, settings, load: { changes, intervalS } }) {
      if (identity.role === 'master') return undefined;
      if (!settings.powerSaving || isFirstRelease(identity))
        return skipped('off', 'Set `power-saving on`.');
      const { idleSpells, lateWakes, searchingCycles, radioIdleUs } = changes;
      if (status.state !== 'running' && idleSpells === 0) return NO_FRAMES;
      const spells = idleSpells + lateWakes;
      if (spells === 0)
        return skipped('no time to rest', 'At a lower rate the radio rests between frames.');
      const late = rarely(lateWakes, spells, MAX_LATE_WAKE_SHARE, 'rests ordered too late');
      const missed = rarely(searchingCycles, spells, MAX_SEARCHING_SHARE, 'ended in a search');
      const figure = `radio idle ${percent(Math.min(1, radioIdleUs / 1e6 / intervalS))}; ${late.figure}, ${missed.figure}`;
      const isSound = late.verdict === 'pass' && missed.verdict === 'pass';
      return { ...passIf(isSound, figure), strain: late.strain + missed.strain };
    },
  },
];

const board: Check<NodeEvidence>[] = [
  {
    name: 'temperature',
    remedy: 'Give the board air and shade, or raise `param max-temp`. The chip is rated to 85 C.',
    judge({ status: { temperatureC }, limits: { highestCelsius } }) {
      if (temperatureC === undefined) return NO_SENSOR;
      if (temperatureC < MIN_CELSIUS) {
        const remedy = 'The sensor was misread. Run the doctor again; if it stays so, report it.';
        return { verdict: 'fail', figure: quantity(temperatureC, 0, 'C'), remedy };
      }
      const figure = `${quantity(temperatureC, 0, 'C')}, limit ${highestCelsius}`;
      return { ...passIf(temperatureC <= highestCelsius, figure), strain: temperatureC };
    },
  },
  {
    name: 'supply',
    remedy: 'Charge the battery, or use a shorter cable or a stronger supply.',
    judge({ status: { volts }, limits: { lowestVolts } }) {
      if (volts === undefined) return NO_SENSOR;
      const figure = `${quantity(volts, 2, 'V')}, limit ${lowestVolts}`;
      return { ...passIf(volts >= lowestVolts, figure), strain: -volts };
    },
  },
  {
    name: 'script',
    remedy: "Open the board's console at 115200 baud, and report what it prints.",
    judge({ load: { counters, changes, scriptShare } }) {
      const { variablesUsed, variablesTotal, scriptErrors } = counters;
      const freeShare = 1 - variablesUsed / variablesTotal;
      const hasRestarted = changes.uptimeMs === counters.uptimeMs;
      const figure =
        `${percent(freeShare)} of the variables free, ${percent(scriptShare)} busy, ` +
        `${counted(scriptErrors, 'error')}${hasRestarted ? ', restarted by itself' : ''}`;
      const isSound = freeShare >= MIN_FREE_SHARE && scriptErrors === 0 && !hasRestarted;
      return { ...passIf(isSound, figure), strain: -freeShare };
    },
  },
  {
    name: 'approval',
    remedy: `The module is approved with preamble code ${APPROVED_CODE} only. Go back to it, or ask your regulator.`,
    judge({ settings: { preambleCode }, load: { changes, intervalS } }) {
      const share = (changes.framesSent * LONGEST_FRAME_S) / intervalS;
      const figure = `channel 5, preamble code ${preambleCode}, sending at most ${percent(share, 1)} of the time`;
      return { ...passIf(preambleCode === APPROVED_CODE, figure), strain: share };
    },
  },
];

export const NODE_CHECKS: readonly Check<NodeEvidence>[] = [...radio, ...board];
