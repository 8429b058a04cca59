// Positions as plain text, in the form of the `lep` stream of Decawave's own firmware.
import { Counter } from '../shared/counters.js';
import { Word } from '../shared/native-layout.js';
import { sigmaCodeToMetres } from '../shared/units.js';
import { leaseEndS } from './cable.js';
import { wholeWord, words } from './native.js';

let timer: number | undefined;
let lastFixes = 0;

const metres = (word: Word): string => (wholeWord(word) / 1000).toFixed(2);

/** A lost tag prints nothing, so that no position is repeated as if it were live. */
function printPosition(): void {
  const fixes = words[Word.counters + Counter.fixes];
  if (fixes === lastFixes || leaseEndS) return;
  lastFixes = fixes;
  const codes = words[Word.fixSigmas];
  const sigmaM = sigmaCodeToMetres(Math.max(codes & 255, (codes >> 8) & 255, (codes >> 16) & 255));
  // 100 less the standard deviation in centimetres along the worst axis.
  const quality = Math.max(0, Math.round(100 - 100 * sigmaM));
  Serial1.write(`POS,${metres(Word.xMm)},${metres(Word.yMm)},${metres(Word.zMm)},${quality}\r\n`);
}

export function setPlainRate(rateHz: number): void {
  if (timer) clearInterval(timer);
  timer = rateHz && setInterval(printPosition, 1000 / rateHz);
}
