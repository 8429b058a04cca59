// Decides which anchors are fit to be in the schedule (report 2.1.3).
import { anchorAddress, isTagAddress } from '../shared/address.js';
import { Health } from '../shared/messages.js';
import { Monitoring, Row, RowFlag, Setting } from '../shared/settings.js';
import { stored } from './settings.js';
import { highest, Live, rowOffset } from './table.js';

// An anchor that was taken out must be this far inside its limit to come back.
const HYSTERESIS_CENTI_CELSIUS = 500;
const HYSTERESIS_MILLIVOLTS = 100;

/** Takes a node's readings. 0 stands for a sensor that cannot be read. */
export function takeReadings(live: Int16Array, millivolts: number, centiCelsius: number): void {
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

/** Fixed nodes that are Health.scheduled. */
let inRounds = 0;

function movedAnchors(): number {
  let moved = 0;
  for (let number = 1; number <= highest.anchor; number++) {
    if (stored[rowOffset(anchorAddress(number)) + Row.flags] & RowFlag.moved) moved++;
  }
  return moved;
}

/**
 * Brings Health.scheduled up to date, and returns it as the node is to be told: a silent one that
 * hears the poll can only help. A suspect stays in where the rounds cannot do without it.
 */
export function judge(address: number, live: Int16Array): number {
  const flags = stored[rowOffset(address) + Row.flags];
  const health = live[Live.health];
  const isTag = isTagAddress(address);
  const others = inRounds - (health & Health.scheduled && 1);
  const isFit =
    isTag ||
    (flags & RowFlag.placed &&
      (others < Monitoring.minInRounds ||
        !(
          (address && health & (Health.hot | Health.flat)) ||
          (flags & RowFlag.moved && movedAnchors() <= Monitoring.maxMoved)
        )));
  const scheduled = isFit && !(health & Health.silent) ? Health.scheduled : 0;
  live[Live.health] = (health & ~Health.scheduled) | scheduled;
  if (!isTag) inRounds = others + (scheduled && 1);
  return isFit ? Health.scheduled : 0;
}
