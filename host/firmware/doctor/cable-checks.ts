/** The checks that need a board's own cable. */
import { Baud } from '../../../shared/protocol.js';
import { counted, fixed, hex, listed, quantity } from '../../base/format.js';
import type { BoardState } from '../../network/types.js';
import { isOutdated, updateRemedy } from '../../network/versions.js';
import {
  passIf,
  skipped,
  type CableEvidence,
  type Check,
  type Colour,
  type ConsoleFacts,
  type Finding,
} from './types.js';

const STATE_COLOURS: Record<BoardState, Colour> = {
  running: 'green',
  searching: 'blue',
  'radio-fault': 'red',
};
/** PIN_CNF.PULL, and HFCLKSTAT's SRC and STATE (nRF52832 Product Specification, GPIO and CLOCK). */
const PULL_UP = 0xc;
const CRYSTAL_RUNS = 0x10001;
const MAX_DAMAGED_SHARE = 0.01;
const MAX_START_S = 5;
/** A late receiver misses one frame after each rest. */
const MAX_MISSED_PER_REST = 0.4;
const WAKE_TRIAL_NEEDS =
  "It needs the master's port too, rounds at 40 Hz or more, up to 16 anchors, no reporting tag, and no --no-restart.";

const NO_RESTART = skipped('the board was not restarted', 'Leave out --no-restart.');

function byConsole(judge: (facts: ConsoleFacts, cable: CableEvidence) => Finding) {
  return (cable: CableEvidence): Finding =>
    cable.console
      ? judge(cable.console, cable)
      : {
          verdict: 'fail',
          figure: "Espruino's console does not answer",
          remedy: 'Try another cable.',
        };
}

const update = ({ identity, portName }: CableEvidence): string =>
  updateRemedy(identity.role, portName);

export const CABLE_CHECKS: readonly Check<CableEvidence>[] = [
  {
    name: 'image',
    remedy: 'Upload the role again. If it still differs, use `uwb flash`.',
    judge: byConsole(({ espruino, wrongPages }, cable) => {
      const versions = `Espruino ${espruino}, firmware ${cable.identity.firmware}`;
      if (wrongPages.length === 0) return passIf(true, `${versions}, every page of code as built`);
      const fault = isOutdated(cable.identity)
        ? 'out of date'
        : `${counted(wrongPages.length, 'page')} not as built`;
      return { verdict: 'fail', figure: `${versions}, ${fault}`, remedy: update(cable) };
    }),
  },
  {
    name: 'uart',
    remedy:
      'Upload the role again. If it stays so, this Espruino sets the UART up otherwise: report it.',
    judge: byConsole(({ rxPinConfig, clockStatus }) => {
      const isPulledUp = (rxPinConfig & PULL_UP) === PULL_UP;
      const hasCrystal = (clockStatus & CRYSTAL_RUNS) === CRYSTAL_RUNS;
      const input = `input ${isPulledUp ? 'pulled up' : 'floating'} (${hex(rxPinConfig)})`;
      const clock = `clocked by the ${hasCrystal ? 'crystal' : 'RC oscillator'} (${hex(clockStatus)})`;
      return passIf(isPulledUp && hasCrystal, `${input}, ${clock}`);
    }),
  },
  {
    name: 'serial',
    remedy:
      'Try a short cable with no hub. At 115200 baud a line carries about 250 fixes a second.',
    judge: ({ baud, lines: { sound, damaged } }) =>
      passIf(
        baud === Baud.fast && damaged <= MAX_DAMAGED_SHARE * sound,
        `${baud} baud, ${damaged} of ${sound + damaged} lines damaged`,
      ),
  },
  {
    name: 'leds',
    remedy: 'The LEDs are not on P0.30, P0.31 and P0.22, or are not lit by a low pin: report it.',
    judge: byConsole(({ lit }, { identity, seenColour }) => {
      const wanted = STATE_COLOURS[identity.state];
      const driven = listed(lit) || 'none';
      const seen = seenColour ? `, ${seenColour} seen` : ' (look, and say what you see with --led)';
      const isRight = driven === wanted && (seenColour ?? wanted) === wanted;
      return passIf(isRight, `${identity.state} is ${wanted}; ${driven} driven${seen}`);
    }),
  },
  {
    name: 'wake-up',
    remedy:
      'The receiver wakes too late for the first frame after a rest. Set `power-saving off`, and report it.',
    judge({ identity, wakeTrial }) {
      if (identity.role === 'master') return undefined;
      if (!wakeTrial) return skipped('not tried', WAKE_TRIAL_NEEDS);
      const { rests, framesResting, framesListening } = wakeTrial;
      const figure = `${fixed(framesResting, 0)} frames a second with power saving, ${fixed(framesListening, 0)} without`;
      return passIf(framesListening - framesResting <= MAX_MISSED_PER_REST * rests, figure);
    },
  },
  {
    name: 'start',
    remedy:
      'Espruino waits if P0.00 reads high, as for a button. Flash without a bootloader, and report it.',
    judge({ restart }) {
      if (!restart) return NO_RESTART;
      const { tookS } = restart;
      if (tookS === undefined) return passIf(false, 'it did not come back from a restart');
      return passIf(tookS <= MAX_START_S, `answers ${quantity(tookS, 1, 's')} after a restart`);
    },
  },
  {
    name: 'flash',
    remedy:
      'Use `uwb flash` once more. If settings are still lost, the flash is worn: replace the board.',
    judge({ restart }) {
      if (!restart) return NO_RESTART;
      const { setting, tookS } = restart;
      if (setting === 'refused') return passIf(false, 'the flash would not take a setting');
      if (tookS === undefined) return skipped('the board did not come back', 'See `start`.');
      return passIf(setting === 'kept', `a setting was written, and ${setting} over a restart`);
    },
  },
];
