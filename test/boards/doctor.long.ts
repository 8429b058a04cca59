// Each check of `uwb doctor` against a simulated fault that it must find.
import { describe, expect, it, onTestFinished } from 'vitest';
import { CABLE_CHECKS } from '../../host/firmware/doctor/cable-checks.js';
import { WATCH_S } from '../../host/firmware/doctor/doctor.js';
import { NETWORK_CHECKS } from '../../host/firmware/doctor/network-checks.js';
import { NODE_CHECKS } from '../../host/firmware/doctor/node-checks.js';
import { Time } from '../../host/sim/costs.js';
import type { VmBoard } from '../../host/sim/espruino/vm-board.js';
import type { ScenarioInput } from '../../host/sim/scenario.js';
import type { Simulation } from '../../host/sim/simulation.js';
import { STUDIO } from '../support/rig.js';
import { LONE, TRIO, typed, visit, type Visit } from './doctor-rig.js';

const boardOf = (simulation: Simulation, node = 'master') => simulation.node(node).board as VmBoard;
const withMaster = (keys: object) => ({ ...LONE, master: { ...LONE.master, ...keys } });
const withAnchor = (keys: object) => ({
  ...TRIO,
  anchors: TRIO.anchors.with(1, { ...TRIO.anchors[1], ...keys }),
});
const spoilt = (spoil: Visit['spoil']): Visit => ({ spoil, restart: false });
/** For a fault that is told from chance by counting, which the rig's short look cannot do. */
const USUAL_WATCH: Visit = { seconds: WATCH_S };

/** Makes the simulated processor slower at something, for this test. */
const slow = (cost: keyof typeof Time, seconds: number) => () => {
  const usual = Time[cost];
  Object.assign(Time, { [cost]: seconds });
  onTestFinished(() => void Object.assign(Time, { [cost]: usual }));
};

const wakesLate = (lateS: number) => (simulation: Simulation) =>
  (simulation.node('anchor:1').radio.receiver.wakeLateS = lateS);

function lateInterrupt(simulation: Simulation) {
  const { radio } = simulation.node('anchor:1');
  const { onIrq } = radio;
  radio.onIrq = (level, atS) => onIrq(level, atS + 300e-6);
}

const FAULTS: [check: string, fault: string, subject: string, ScenarioInput, Visit?][] = [
  ['port', 'a board that is off', 'master', withMaster({ powered: false })],
  [
    'image',
    'a wrong bit in flash',
    'the master',
    LONE,
    spoilt((sim) => (boardOf(sim).flash.bytes[40_000] ^= 1)),
  ],
  [
    'uart',
    'an input with no pull-up',
    'the master',
    LONE,
    spoilt((sim) => boardOf(sim).mcu.gpio.configure(11, 0, 0)),
  ],
  [
    'serial',
    'a line that loses bytes',
    'the master',
    { ...LONE, serial: { loss: 0.002 } },
    // What the doctor types at the console loses bytes too, and then throws.
    { tolerate: ['uncaught-exception'] },
  ],
  ['leds', 'LEDs on other pins', 'the master', LONE, { led: 'blue' }],
  ['start', 'a slow start', 'the master', LONE, { spoil: slow('BOOT_S', 6) }],
  [
    'flash',
    'a flash that takes nothing',
    'the master',
    LONE,
    { spoil: (sim) => (boardOf(sim).flash.beginWrite = () => 1e-3) },
  ],
  [
    'flash',
    'a flash that forgets',
    'the master',
    LONE,
    {
      spoil(sim) {
        const board = boardOf(sim);
        const [before, reboot] = [board.flash.bytes.slice(), board.reboot.bind(board)];
        board.reboot = () => (board.flash.bytes.set(before), reboot());
      },
    },
  ],
  [
    'spi',
    'a dead radio',
    'the master',
    { ...LONE, events: [{ at: 0, node: 'master', do: 'radio-dead' }] },
  ],
  [
    'spi',
    'a supply that sags',
    'the master',
    LONE,
    spoilt((sim) => sim.clock.after(0.7, () => sim.apply({ node: 'master', do: 'brown-out' }))),
  ],
  [
    'interrupt',
    'a cut interrupt line',
    'the master',
    LONE,
    spoilt((sim) => (sim.node('master').radio.onIrq = () => {})),
  ],
  ['timing', 'a late interrupt', 'anchor:1', withAnchor({ cabled: true }), spoilt(lateInterrupt)],
  ['stamps', 'wild stamps', 'the master', { ...TRIO, radio: { wildStampShare: 0.1 } }, USUAL_WATCH],
  ['factory', 'a blank calibration', 'anchor 2', withAnchor({ blankOtp: true })],
  [
    'trim',
    'a crystal that trims the other way',
    'anchor 2',
    { ...withAnchor({ trimStepPpm: -1, clockPpm: 8 }), radio: { clockPpm: 0 } },
  ],
  [
    'wake-up',
    'a receiver that wakes a little late',
    'anchor:1',
    withAnchor({ cabled: true }),
    { spoil: wakesLate(0.2e-3) },
  ],
  [
    'power-saving',
    'a receiver that wakes far too late',
    'anchor:1',
    withAnchor({ cabled: true }),
    { ...spoilt(wakesLate(1.5e-3)), ...USUAL_WATCH },
  ],
  ['temperature', 'a hot board', 'anchor 2', withAnchor({ temperatureC: 78 })],
  ['supply', 'a flat battery', 'the master', withMaster({ volts: 2.85 })],
  [
    'script',
    'an exception',
    'the master',
    LONE,
    { ...spoilt(typed('master', 'setTimeout(()=>absent(),1)')), tolerate: ['uncaught-exception'] },
  ],
  [
    'script',
    'a role that hangs',
    'anchor 2',
    TRIO,
    {
      ...spoilt((sim) => sim.clock.after(2, () => sim.apply({ node: 'anchor:1', do: 'hang' }))),
      seconds: 10,
    },
  ],
  ['approval', 'another preamble code', 'the master', { ...LONE, preambleCode: 11 }],
  [
    'reach',
    'an anchor out of reach',
    'the network',
    TRIO,
    spoilt((sim) => sim.apply({ node: 'anchor:1', do: 'move', position: [0, 500, 1] })),
  ],
  ['distance', 'a wrong antenna delay', 'the network', withAnchor({ antennaErrorM: 0.9 })],
  [
    'distance',
    'a distance that is not the taped one',
    'the network',
    TRIO,
    { distances: [{ a: 0, b: 1, distanceM: 1.9 }] },
  ],
  [
    'signal-strength',
    'antennas with another curve',
    'the network',
    {
      ...TRIO,
      master: { ...TRIO.master, rangeBiasScale: 5 },
      anchors: TRIO.anchors.map((anchor) => ({ ...anchor, rangeBiasScale: 5 })),
    },
  ],
];

describe('uwb doctor', () => {
  it.each(FAULTS)('fails %s on %s', async (check, _, subject, scenario, options) => {
    const { failures, checks } = await visit(scenario, {
      restart: ['wake-up', 'start', 'flash'].includes(check),
      ...options,
    });
    const own = checks.filter((one) => one.check === check).map(({ figure }) => figure);
    expect(failures, own.join('\n')).toContainEqual(expect.objectContaining({ check, subject }));
  });

  it('points to power saving when a late receiver makes sends late', async () => {
    const { failures } = await visit(withAnchor({ cabled: true }), spoilt(wakesLate(1.5e-3)));
    const timing = failures.find(({ check }) => check === 'timing');
    expect(timing?.remedy).toMatch(/^Set `power-saving off`/);
  });

  it('has a fault for every check', () => {
    const checks = [...CABLE_CHECKS, ...NODE_CHECKS, ...NETWORK_CHECKS].map(({ name }) => name);
    // The first release's boards, in first-release.long.ts, fail `versions`.
    expect(new Set([...FAULTS.map(([check]) => check), 'versions'])).toEqual(
      new Set(['port', ...checks]),
    );
  });

  it('passes a sound studio in the room channel', async () => {
    const scenario = { ...STUDIO, rateHz: 50, radio: { channel: 'room' as const } };
    const { checks } = await visit(scenario);
    expect(checks.filter(({ verdict }) => verdict !== 'pass')).toEqual([]);
  });
});
