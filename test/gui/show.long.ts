// The page of a show that `uwb run` runs, with a modelled light and receivers on loopback.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { eventually, udpReceiver } from '../outputs/loopback.js';
import { freshFolder } from '../outputs/scratch.js';
import { needsProgram } from '../support/needs.js';
import { SMALL } from '../support/rig.js';
import { startUwb } from '../support/run-uwb.js';
import * as browse from './chromium.js';

const { LAPTOP, PHONE, openTab, press, shows, submit } = browse;
const chromium = needsProgram('chromium');
const LIGHT = [4, -2, 6];
const LEAD = SMALL.tags[0].path[0].slice(1);

/** As GDTF draws a hanging fixture. */
function aimAt(point) {
  const [x, y, z] = point.map((metres, axis) => metres - LIGHT[axis]);
  return [Math.atan2(-x, y), Math.acos(-z / Math.hypot(x, y, z))].map(
    (rad) => (rad * 180) / Math.PI,
  );
}
const anglesIn = (packet) =>
  [540, 270].map(
    (rangeDeg, axis) => (packet.readUInt16BE(126 + 2 * axis) / 65535 - 0.5) * rangeDeg,
  );

async function startShow(device) {
  const folder = freshFolder();
  const [osc, dmx] = [await udpReceiver(), await udpReceiver()];
  const file = join(folder, 'show.yaml');
  writeFileSync(join(folder, 'stage.json'), JSON.stringify({ ...SMALL, rateHz: 20 }));
  writeFileSync(
    file,
    `version: 1
source: { sim: stage.json }
page: { port: 0 }
tags:
  - { id: '0', name: Lead, number: 3 }
  - { id: '9', name: Understudy, number: 4 }
outputs:
  - { type: osc, name: Sound, to: '${osc.text}' }
  - type: sacn
    to: '${dmx.text}'
    universe: 1
    fixtures:
      - { name: Spot, tag: Lead, address: 1, pan: [1, 2], tilt: [3, 4], panDeg: 540, tiltDeg: 270 }
`,
  );
  const { child, output } = startUwb(['run', file]);
  onTestFinished(() => void child.kill('SIGKILL'));
  const browser = await browse.launch(chromium);
  onTestFinished(() => browser.close());
  await eventually(() => expect(output.stdout, output.stderr).toMatch(/^http.*\n/));
  const opened = await browse.openPage(browser, output.stdout.split('\n')[0], device);
  await shows(opened.page, '#tag-list li', /3Lead.*x (2\.9|3\.0)/);
  return { ...opened, file, osc, dmx };
}

describe.skipIf(!chromium)('the page of a running show', () => {
  it('shows and switches outputs, and lets a spare take over in the file', async () => {
    const { page, complaints, file, osc } = await startShow(LAPTOP);
    await shows(page, '#tag-list li', /4Understudy.*has not been heard/);
    await openTab(page, 'Outputs');
    const sound = page.locator('#output-list li', { hasText: 'Sound' });
    await shows(page, '#output-list li', /Sound.*\d+ fixes/);
    await shows(page, '#output-list li', /sACN.*warning.*has no position/);
    expect(await browse.misfits(page, 'outputs')).toEqual([]);
    await sound.getByRole('button', { name: 'Turn off' }).click();
    await submit(page);
    await sound.getByRole('button', { name: 'Turn on' }).waitFor();
    expect(readFileSync(file, 'utf8')).toMatch(/Sound.*enabled: false/s);
    osc.packets.length = 0;
    await sound.getByRole('button', { name: 'Turn on' }).click();
    await eventually(() => expect(osc.packets.length).toBeGreaterThan(5));

    await openTab(page, 'Tags');
    await page.locator('#tag-list .about', { hasText: 'Understudy' }).click();
    // Until the page is drawn again, the button that shows is still the other tag's.
    const understudy = page.locator('#tag-list li', { hasText: 'Understudy' });
    await understudy.getByRole('button', { name: 'Replace with a spare' }).click();
    await submit(page, { 'Spare tag': 'Lead' });
    await shows(page, '#tag-list li', /4Understudy.*x (2\.9|3\.0)/);
    expect(readFileSync(file, 'utf8')).toMatch(/id: .0., name: Understudy/);

    writeFileSync(file, 'version: 1\nsauce: {}\n');
    await shows(page, '#status', 'Show file refused');
    await openTab(page, 'Outputs');
    await shows(page, '#refusal', 'sauce');
    expect(complaints).toEqual([]);
  });

  it('calibrates a fixture on a phone, and draws its beam', async () => {
    const { page, complaints, dmx } = await startShow(PHONE);
    const pointsAt = (angles, digits) =>
      eventually(() =>
        expect(anglesIn(dmx.packets.at(-1))).toEqual(
          angles.map((deg) => expect.closeTo(deg, digits)),
        ),
      );
    async function steer(angles) {
      await page.getByRole('slider', { name: 'Pan' }).fill(String(+angles[0].toFixed(2)));
      await page.getByRole('slider', { name: 'Tilt' }).fill(String(+angles[1].toFixed(2)));
    }
    await openTab(page, 'Outputs');
    await press(page, 'Calibrate');
    await steer([10, 20]);
    await press(page, 'Pan more');
    await press(page, '0.1\u00b0');
    await press(page, 'Tilt less');
    await pointsAt([11, 19.9], 1);

    const marks = [
      [[1, 1, 0], { 'x (m)': '1', 'y (m)': '1' }],
      [[7, 1, 0], { 'x (m)': '7', 'y (m)': '100cm' }],
      [[0, 6, 3], { 'The beam is on': 'Anchor 4' }],
      [[8, 6, 0.3], { 'The beam is on': 'Anchor 3' }],
      [LEAD, { 'The beam is on': 'Tag Lead, held still' }],
    ];
    for (const [index, [point, fields]] of marks.entries()) {
      await steer(aimAt(point));
      await press(page, 'Add point');
      await submit(page, fields);
      await shows(page, '.point', `${index + 1}.`);
    }
    await press(page, 'Add point');
    await submit(page, { 'The beam is on': 'Anchor 2' });
    await page.locator('dialog .problem').waitFor();
    await press(page, 'Cancel');
    await page.getByRole('button', { name: 'Remove' }).first().click();
    await page.locator('.point', { hasText: '5.  ' }).waitFor({ state: 'detached' });
    expect(await browse.misfits(page, 'calibrate')).toEqual([]);

    await steer([90, 10]);
    await press(page, 'Done');
    await shows(page, '#fixture-list li', /Spotfollowing.*x (3\.9|4\.0).*z (5\.9|6\.0)/);
    await pointsAt(aimAt(LEAD), -0.5);
    const [onBeam, beside] = await Promise.all(
      [
        [3.37, 0.5],
        [5.37, 0.5],
      ].map(async (place) =>
        browse.colourAt(page, await browse.screenPlace(page, SMALL.master.position, place)),
      ),
    );
    expect(onBeam[0]).toBeGreaterThan(beside[0] + 15);
    expect(await browse.misfits(page, 'beam')).toEqual([]);
    expect(complaints).toEqual([]);
  });
});
