// How well a clock model predicts real DW1000s: the method behind docs/internals/architecture.md's table.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { STAMP_WRAP_TICKS, TICKS_PER_SECOND } from '../../shared/units.js';
import { clockFilter } from './wasm.js';

export const AHEAD_MS = [20, 50, 100, 500];
const TICKS_PER_MS = TICKS_PER_SECOND / 1000;
const nearestWrap = (ticks, wanted, wrap) => ticks + wrap * Math.round((wanted - ticks) / wrap);

/** For each sender in each recording, its frames as unwrapped [local, remote] stamps. */
export function readLinks(folder) {
  const recordings = readdirSync(folder, { withFileTypes: true }).filter((entry) =>
    entry.isDirectory(),
  );
  return recordings.flatMap(({ name }) => {
    const links = new Map();
    for (const row of parse(readFileSync(join(folder, name, 'timestamps.csv')), {
      columns: true,
      cast: true,
    })) {
      const link = links.get(row.anchor_id) ?? { frames: [], timeS: row.host_time_s };
      let [local, remote] = [row.listener_rx_ticks_40bit, row.anchor_tx_ticks_32bit];
      const last = link.frames.at(-1);
      if (last) {
        local = nearestWrap(
          local,
          last[0] + (row.host_time_s - link.timeS) * TICKS_PER_SECOND,
          STAMP_WRAP_TICKS,
        );
        remote = nearestWrap(remote, last[1] + local - last[0], 2 ** 32);
      }
      link.frames.push([local, remote]);
      link.timeS = row.host_time_s;
      links.set(row.anchor_id, link);
    }
    return [...links.values()].map((link) => link.frames);
  });
}

/** A least-squares line through the last 150 ms, with the filter's interface. */
export function lineModel() {
  let frames = [];
  return {
    update(local, remote) {
      frames = [
        ...frames.filter(([earlier]) => local - earlier <= 150 * TICKS_PER_MS),
        [local, remote],
      ];
    },
    latenessTicks(local, remote) {
      const points = frames.map(([l, r]) => [l - local, r - remote - (l - local)]);
      const mean = (f) => points.reduce((sum, point) => sum + f(point), 0) / points.length;
      const [x, y] = [mean((p) => p[0]), mean((p) => p[1])];
      return y - (x * mean((p) => (p[0] - x) * (p[1] - y))) / mean((p) => (p[0] - x) ** 2);
    },
  };
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Robust sigma, in ps, of the error at the frame nearest to each of AHEAD_MS, if within 25 %. */
export function predictionErrorsPs(links, makeModel = clockFilter) {
  const errors = AHEAD_MS.map(() => []);
  for (const frames of links) {
    const model = makeModel();
    frames.forEach(([local, remote], index) => {
      model.update(local, remote);
      if (index < 8) return;
      AHEAD_MS.forEach((aheadMs, horizon) => {
        const miss = ([later]) => Math.abs((later - local) / TICKS_PER_MS - aheadMs);
        const target = frames.slice(index + 1, index + 60).sort((a, b) => miss(a) - miss(b))[0];
        if (!target || miss(target) > aheadMs / 4) return;
        const error = model.latenessTicks(...target);
        if (Number.isFinite(error)) errors[horizon].push(Math.abs(error));
      });
    });
  }
  return errors.map((list) => (1.4826 * median(list) * 1e12) / TICKS_PER_SECOND);
}
