import { Listeners } from '../../host/base/feed-listeners.js';
import { SteppedClock } from '../../host/base/stepped-clock.js';

/** A feed that a test drives, in virtual time. */
export function syntheticFeed(clock = new SteppedClock()) {
  const listeners = new Listeners();
  let end;
  return {
    clock,
    subscribe: (listener) => listeners.subscribe(listener),
    ended: new Promise<void>((resolve) => (end = resolve)),
    close: async () => end(),
    /** Delivers the event `delayS` after the moment that it describes. */
    emit(event, delayS = 0) {
      clock.advanceTo(event.timeS + delayS);
      listeners.emit(event);
    },
  };
}

export const fix = (timeS, position = [1, 2, 3], more = {}) => ({
  kind: 'fix',
  tag: '0',
  name: 'Ada',
  timeS,
  position,
  velocity: [0.5, -0.25, 0],
  sigmaM: [0.01, 0.02, 0.03],
  correlationXy: 0.4,
  bound95M: 0.08,
  anchorsUsed: 8,
  ...more,
});

export const lost = (timeS, more = {}) => ({
  kind: 'lost',
  tag: '0',
  name: 'Ada',
  timeS,
  reason: 'too-few-anchors',
  ...more,
});

export const tdoa = (timeS) => ({
  kind: 'tdoa',
  tag: '0',
  name: 'Ada',
  timeS,
  arrivals: [
    { address: 0, differenceM: 0, timeS },
    { address: 1, differenceM: -1.234567, timeS: timeS + 0.0005 },
  ],
});

export const site = (timeS, more = {}) => ({
  kind: 'site',
  timeS,
  rateHz: 100,
  running: true,
  anchors: [
    { address: 0, position: [0, 0, 0], health: 'ok', volts: 3.3 },
    { address: 1, position: [8, 6, 4] },
    { address: 2, position: undefined },
  ],
  ...more,
});
