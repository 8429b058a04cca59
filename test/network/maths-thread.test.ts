import { expect, it } from 'vitest';
import { realClock } from '../../host/base/clock.js';
import { UwbError } from '../../host/base/errors.js';
import { distance } from '../../host/base/geometry.js';
import { checkedSurvey } from '../../host/maths/check/checked-survey.js';
import { calculate } from '../../host/network/maths-thread.js';
import { STUDIO } from '../support/rig.js';

const places = STUDIO.anchors.map(({ position }) => position);
const RANGES = places.flatMap((a, i) =>
  places.slice(0, i).map((b, j) => ({ a: `${i}`, b: `${j}`, rangeM: distance(a, b) })),
);
const REAL = { clock: realClock };

it('gives what the function gives, while timers go on', async () => {
  let turns = 0;
  const timer = setInterval(() => turns++, 1);
  const result = await calculate(REAL, 'checkedSurvey', RANGES).finally(() => clearInterval(timer));
  expect(result).toEqual(checkedSurvey(RANGES));
  expect(turns).toBeGreaterThan(0);
});

it('passes a refusal on with its code and remedy', async () => {
  const error = await calculate(REAL, 'checkedSurvey', RANGES.slice(0, 1)).catch((one) => one);
  expect(error).toBeInstanceOf(UwbError);
  expect(() => checkedSurvey(RANGES.slice(0, 1))).toThrow(
    expect.objectContaining({ code: error.code, message: error.message, remedy: error.remedy }),
  );
});

it('can be cancelled', async () => {
  const stop = new AbortController();
  const work = calculate({ ...REAL, signal: stop.signal }, 'checkedSurvey', RANGES);
  stop.abort();
  await expect(work).rejects.toMatchObject({ code: 'cancelled' });
});
