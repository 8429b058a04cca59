import { expect, it, onTestFinished, vi } from 'vitest';
import { realClock } from '../../host/base/clock.js';
import { UwbError } from '../../host/base/errors.js';
import { distance } from '../../host/base/geometry.js';
import { checkedSurvey } from '../../host/maths/check/checked-survey.js';
import { JOBS } from '../../host/network/maths-jobs.js';
import { calculate } from '../../host/network/maths-thread.js';
import { STUDIO } from '../support/rig.js';

const places = STUDIO.anchors.map(({ position }) => position);
const RANGES = places.flatMap((a, i) =>
  places.slice(0, i).map((b, j) => ({ a: `${i}`, b: `${j}`, rangeM: distance(a, b) })),
);
const REAL = { clock: realClock };

it('gives what the function gives, from another thread if the job can be sent there', async () => {
  const here = vi.spyOn(JOBS, 'checkedSurvey');
  onTestFinished(() => here.mockRestore());
  expect(await calculate(REAL, 'checkedSurvey', RANGES)).toEqual(checkedSurvey(RANGES));
  expect(here).not.toHaveBeenCalled();
  const withFunction = RANGES.map((range) => ({ ...range, describe() {} }));
  expect((await calculate(REAL, 'checkedSurvey', withFunction)).nodes).toHaveLength(8);
  expect(here).toHaveBeenCalledOnce();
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
