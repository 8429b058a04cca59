import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { packagePath } from '../../host/base/package-root.js';
import { FloorPlan, floorPlanPath } from '../../host/gui/floor-plan.js';
import { MAX_PLAN_BYTES } from '../../host/gui/page/limits.js';
import { placementBy, spotAt } from '../../host/gui/page/placement.js';
import { freshFolder } from '../outputs/scratch.js';
import { ScriptedFeed, serveFeed } from './scripted-feed.js';

const PNG = Buffer.from('89504e470d0a1a0a0102', 'hex');
const JPEG = Buffer.from('ffd8ffe00304', 'hex');
const PLACEMENT = { centreM: [1, 2], widthM: 20, turnDeg: 90 };

it('lays two spots of a plan on their places', () => {
  // On a plan that is turned left by a quarter, rightwards is +y and upwards is -x.
  const first = { spot: [0.25, 0], placeM: [1, 7] };
  const second = { spot: [0, 0.1], placeM: [-1, 2] };
  const near = (value) => expect.closeTo(value, 9);
  expect(placementBy(first, second)).toEqual({
    centreM: [near(1), near(2)],
    widthM: near(20),
    turnDeg: near(90),
  });
  expect(spotAt(PLACEMENT, second.placeM)).toEqual(second.spot.map(near));
  expect(placementBy(first, { ...second, spot: first.spot })).toBeUndefined();
  expect(placementBy(first, { ...second, placeM: first.placeM })).toBeUndefined();
});

it('keeps its place for a new image and across a restart, and goes whole', async () => {
  const folder = freshFolder();
  const path = floorPlanPath(join(folder, 'tour.yaml'), undefined);
  const plan = new FloorPlan(path);
  await expect(plan.place(PLACEMENT)).rejects.toThrow('no floor plan');
  const first = { ...PLACEMENT, widthM: 1 };
  await Promise.all([plan.setImage(PNG, first), plan.place(PLACEMENT), plan.setImage(JPEG, first)]);
  await expect(plan.setImage(Buffer.from('<svg/>'), first)).rejects.toThrow('no image');
  expect(readdirSync(folder)).toEqual(['tour.floor-plan.jpg', 'tour.floor-plan.json']);

  const restarted = new FloorPlan(path);
  restarted.load();
  expect(restarted.view).toEqual({ imageId: plan.view.imageId, placement: PLACEMENT });
  expect(restarted.image).toEqual({ type: 'image/jpeg', body: JPEG });
  await restarted.remove();
  expect([restarted.view, readdirSync(folder)]).toEqual([undefined, []]);
});

it('opens a plan of version 1', () => {
  const fixture = packagePath('test', 'promises', 'fixtures', 'floor-plan-1', 'site.floor-plan');
  const plan = new FloorPlan(fixture);
  plan.load();
  expect(plan.view.placement).toEqual({ centreM: [4, 3], widthM: 12.5, turnDeg: -90 });
  expect(plan.image).toEqual({ type: 'image/png', body: readFileSync(`${fixture}.png`) });
});

async function serve(folder, access = {}) {
  vi.stubEnv('UWB_CONFIG_DIR', folder);
  const gui = await serveFeed(new ScriptedFeed(), access).finally(vi.unstubAllEnvs);
  onTestFinished(() => gui.close());
  return { gui, url: `${new URL(gui.urls[0]).origin}/floor-plan` };
}

it('takes and gives the image only with the token, and within the size', async () => {
  const [folder, token] = [freshFolder(), 'sixteen-letters-or-more'];
  const { url } = await serve(folder, { token });
  const put = (address, body) => fetch(address, { method: 'PUT', body });
  expect((await put(url, PNG)).status).toBe(403);
  const allowed = `${url}?token=${token}`;
  expect((await fetch(allowed)).status).toBe(404);
  expect((await put(allowed, PNG)).status).toBe(200);
  const tooLarge = await put(allowed, Buffer.concat([PNG, Buffer.alloc(MAX_PLAN_BYTES)]));
  expect((await tooLarge.json()).problem.cause).toMatch(/larger than 16 MB/);
  expect((await fetch(url)).status).toBe(403);
  expect(Buffer.from(await (await fetch(allowed)).arrayBuffer())).toEqual(PNG);
  const { placement } = JSON.parse(readFileSync(join(folder, 'site.floor-plan.json'), 'utf8'));
  expect(placement).toEqual({ centreM: [4, 3], widthM: 10, turnDeg: 0 });
});

it('serves on when the stored plan is damaged, and says why', async () => {
  const folder = freshFolder();
  const path = join(folder, 'site.floor-plan');
  await new FloorPlan(path).setImage(PNG, PLACEMENT);
  rmSync(`${path}.png`);
  expect((await serve(folder)).gui.scene.log.last.text).toMatch(/png is missing/);
  writeFileSync(`${path}.json`, '{"version": 2}');
  expect((await serve(folder)).gui.scene.log.last.text).toMatch(/needs a later uwb/);
});

it("keeps a scenario's plan apart from the real site's", () => {
  expect(floorPlanPath(undefined, '../hall.json (simulated)')).toMatch(
    /[\\/]-?hall-json-simulated\.floor-plan$/,
  );
});
