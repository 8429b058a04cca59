// Decides which anchors are fit to be in the schedule (report 2.1.3).
import { Health } from '../shared/messages.js';
import { Address } from '../shared/protocol.js';
import { Monitoring, Row, RowFlag, Setting } from '../shared/settings.js';
import { stored } from './settings.js';
import { highest, Live, rowOffset } from './table.js';

// An anchor that was taken out must be this far inside its limit to come back.
const HYSTERESIS_CENTI_CELSIUS = 500;
const HYSTERESIS_MILLIVOLTS = 100;

/** Takes a node's readings. 0 stands for a sensor that cannot be read. */
export function takeReadings(live: Int32Array, millivolts: number, centiCelsius: number): void {
  const health = live[Live.health];
  const hottest =
    100 * stored[Setting.highestCelsius] - (health & Health.hot && HYSTERESIS_CENTI_CELSIUS);
  const lowest = stored[Setting.lowestMillivolts] + (health & Health.flat && HYSTERESIS_MILLIVOLTS);
  live[Live.millivolts] = millivolts;
  live[Live.centiCelsius] = centiCelsius;
  live[Live.health] =
    (health & ~(Health.hot | Health.flat)) |
    (centiCelsius > hottest ? Health.hot : 0) |
    (millivolts && millivolts < lowest ? Health.flat : 0);
}

function movedAnchors(): number {
  let moved = 0;
  for (let address = 1; address <= highest.anchor; address++) {
    if (stored[rowOffset(address) + Row.flags] & RowFlag.moved) moved++;
  }
  return moved;
}

/** Brings Health.scheduled up to date. */
export function judge(address: number, live: Int32Array): void {
  const flags = stored[rowOffset(address) + Row.flags];
  const isFit =
    address >= Address.firstTag ||
    (flags & RowFlag.placed &&
      !(live[Live.health] & (Health.silent | Health.hot | Health.flat)) &&
      !(flags & RowFlag.moved && movedAnchors() <= Monitoring.maxMoved));
  live[Live.health] = (live[Live.health] & ~Health.scheduled) | (isFit ? Health.scheduled : 0);
}
