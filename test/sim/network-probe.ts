// What the field-report tests look at in a running network, beside the fixes.
import { expect, onTestFinished } from 'vitest';
import type { Frame } from '../../host/sim/radio/air.js';
import { type AirFrame, AirFlag, decodeAirFrame } from '../../shared/air-frame.js';
import { SMALL, startRig } from '../support/rig.js';

/** A commissioned network that has settled. It is closed when the test ends. */
export async function settledRig(changes = {}, options = {}) {
  const rig = await startRig({ ...SMALL, ...changes }, options);
  onTestFinished(() => rig.close());
  await rig.runFor(0.5);
  const { simulation } = rig;
  const fromS = rig.nowS();
  return Object.assign(rig, {
    fromS,
    radio: (name) => simulation.node(name).radio,
    counts: (name) => simulation.node(name).radio.chip.counts,
    total: (count) =>
      simulation.nodes.reduce((sum, node) => sum + node.radio.chip.counts[count], 0),
    /** The firmware's own counters, fetched over the air. */
    counters: (address) => rig.run(rig.network.node(address).counters()),
    /** The frames that a node sends from now on. */
    framesOf(name) {
      const frames: Frame[] = [];
      simulation.onFrame((frame) => frame.sender.name === name && frames.push(frame));
      return frames;
    },
    /** Fixes came at this share of the rate, up to now, and none was further out than `worstM`. */
    expectTracking({ worstM = 0.5, share = 0.9, sinceS = fromS } = {}) {
      const score = rig.statistics({ fromS: sinceS });
      expect(score.fixes / ((rig.nowS() - sinceS) * simulation.scenario.rateHz)).toBeGreaterThan(
        share,
      );
      expect(score.worstM).toBeLessThan(worstM);
      expect(simulation.violations).toEqual([]);
    },
  });
}

export const decoded = (frame) => decodeAirFrame(frame.bytes.subarray(0, -2)) as AirFrame;
export const isUsable = (frame) => (decoded(frame).flags & AirFlag.usable) !== 0;

/**
 * Calls `listener` just before each SPI write takes effect, with its bytes. What it returns holds
 * the processor up for that long, as an interrupt of higher priority would.
 */
export function beforeWrite(node, listener: (bytes: number[], atS: number) => number | void) {
  const { radio } = node;
  const [exchange, select] = [radio.exchange.bind(radio), radio.select.bind(radio)];
  let written: number[] | undefined;
  radio.exchange = (bytes, count, ...rest) => {
    written = bytes[0] & 0x80 ? [...bytes.subarray(0, count)] : undefined;
    exchange(bytes, count, ...rest);
  };
  radio.select = (low, atS) => {
    const delayS = (!low && written && listener(written, atS)) || 0;
    node.board.mcu.cpu.nowS += delayS;
    select(low, atS + delayS);
  };
}

export const isDelayedSend = ([header, command]) => header === 0x8d && (command & 6) === 6;
export const isReceiverEnable = ([header, offset, command]) =>
  header === 0xcd && offset === 1 && (command & 1) === 1;
