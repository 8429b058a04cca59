// A technician sets a simulated site up on the page, once on a phone and once on a laptop.
import { readFileSync } from 'node:fs';
import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { distance } from '../../host/base/geometry.js';
import { Access } from '../../host/gui/access.js';
import { startGui } from '../../host/gui/gui.js';
import { readSiteFile } from '../../host/network/site/site-file.js';
import { needsProgram } from '../support/needs.js';
import { startRig, STUDIO } from '../support/rig.js';
import {
  LAPTOP,
  launch,
  misfits,
  openPage,
  openTab,
  PHONE,
  press,
  shows,
  submit,
} from './chromium.js';

const chromium = needsProgram('chromium');
const SITE = {
  ...STUDIO,
  rateHz: 20,
  anchors: STUDIO.anchors.slice(0, 6),
  tags: [{ path: [[0, 3, 2, 1.5]], name: 'Lead' }, { path: [[0, 5, 4, 1.5]] }],
};

describe.skipIf(!chromium).each([
  ['phone', PHONE],
  ['laptop', LAPTOP],
])('the set-up on a %s', (_, device) => {
  let browser, gui, rig, page, complaints;

  beforeAll(async () => {
    [browser, rig] = await Promise.all([launch(chromium), startRig(SITE, { tdoa: 10 })]);
    const host = '127.0.0.1';
    const options = { host, port: 0, title: 'Studio', access: new Access({ host }) };
    gui = await startGui(rig.source, options);
    ({ page, complaints } = await openPage(browser, gui.urls[0], device));
    await runUntilShown('#tag-count', '2/2');
  });

  // A dialog that a failed test leaves open would fail the rest too.
  afterEach(() => page.keyboard.press('Escape'));

  afterAll(async () => {
    await browser.close();
    await gui.close();
    await rig.close();
    expect(complaints).toEqual([]);
  });

  /** Simulated time passes only here, until the page has come to show something. */
  async function runUntil(shown, speed = 4) {
    const run = rig.simulation.start({ speed });
    await Promise.race([shown, run.ended]).finally(run.stop);
  }
  const runUntilShown = (selector, text) => runUntil(shows(page, selector, text));
  const closed = () => runUntil(page.locator('dialog').waitFor({ state: 'detached' }));
  const positions = () => rig.network.nodes.flatMap(({ position }) => (position ? [position] : []));
  const fits = async (picture) => expect(await misfits(page, picture)).toEqual([]);

  it('has every control on the screen, and a plot that can be read', async () => {
    await runUntilShown('#tdoa-key', 'ticks');
    await press(page, 'Coverage');
    await shows(page, '#coverage-key', 'z = 1.5 m');
    await fits('tags');
    await press(page, 'Coverage');
    expect((await page.locator('#tdoa .u-over').boundingBox()).width).toBeGreaterThan(220);
  });

  it('blinks one board after another, and names them', async () => {
    await openTab(page, 'Anchors');
    await press(page, 'Blink and name');
    await runUntilShown('dialog', 'LEDs of the master are blinking');
    await submit(page);
    await runUntilShown('dialog', 'LEDs of anchor 1 are blinking');
    await fits('blink');
    await submit(page, { Name: 'Truss <left>' });
    await shows(page, 'dialog', 'Anchor 2 (3 of 7)');
    await submit(page, { Name: 'Truss <left>' });
    await shows(page, 'dialog .problem', 'already called');
    await press(page, 'Cancel');
    await runUntilShown(
      '#anchor-list li',
      /Anchor 1Truss <left>.*Follows the master · 1 hop · sync \d+ ps/,
    );
    expect(rig.network.nodes[1].name).toBe('Truss <left>');
    await fits('anchors');
  });

  it('numbers a tag, turns its reports on, and lets a spare take over', async () => {
    await openTab(page, 'Tags');
    const lead = page.locator('#tag-list li', { hasText: 'Lead' });
    await lead.getByRole('button', { name: 'Name' }).click();
    await submit(page, { Number: '7' });
    await closed();
    await lead.locator('.about').click();
    await lead.getByRole('button', { name: 'Reports' }).click();
    await runUntilShown('dialog', 'Reports of Lead are off');
    await submit(page);
    await closed();
    const board = await rig.board('tag:0');
    expect((await rig.run(board.settings())).reports).toBe(true);

    await lead.getByRole('button', { name: 'Replace with a spare' }).click();
    await submit(page, { 'Spare tag': '1' });
    await closed();
    await rig.runFor(0.5);
    expect(rig.fixes.findLast(({ tag }) => tag === '1')).toMatchObject({ name: 'Lead', number: 7 });
    await shows(page, '#tag-list li', /^7Lead.*x (4\.9|5\.0)/);
  });

  it('fixes the height and gives the side', async () => {
    await openTab(page, 'Site');
    await press(page, 'Change');
    await fits('height');
    await submit(page, { Side: 'Below the anchors', 'Fixed height (m)': '120cm' });
    await closed();
    await shows(page, '#site', 'Fixed at 1.20 m');
    expect(rig.network.parameters).toMatchObject({ fixedHeightM: 1.2, side: 'below' });
    await press(page, 'Change');
    await submit(page, { Side: 'Not given', 'Fixed height (m)': '' });
    await closed();
    expect(rig.network.parameters).toMatchObject({ fixedHeightM: null, side: 'any' });
  });

  it('finds a mistyped anchor, and applies the correction', async () => {
    const truth = positions();
    await openTab(page, 'Anchors');
    await page.locator('#anchor-list li', { hasText: 'Anchor 3' }).getByRole('button').click();
    await fits('edit');
    await submit(page, { 'y (m)': '9' });
    await closed();
    await runUntilShown('#status', 'Check the site');
    await openTab(page, 'Site');
    await shows(page, '#site .problem', /nchor 3.*Anchor 3 to/);
    await fits('check');
    await press(page, 'Apply correction');
    await runUntilShown('#undo-bar', 'Correction applied');
    expect(distance(positions()[3], truth[3])).toBeLessThan(0.3);
    await press(page, 'Check now');
    await runUntilShown('#site', /The positions fit \d+ measured distances/);
  });

  it('saves the site, loads it again, and refuses another file', async () => {
    const before = positions();
    rig.network.nameNode(2, 'Door');
    await openTab(page, 'Site');
    const download = page.waitForEvent('download');
    await press(page, 'Save site');
    await runUntil(download);
    const path = await (await download).path();
    expect(Object.values(readSiteFile(path).anchorNames)).toContain('Door');
    await rig.run(rig.network.setPosition(2, [8, 0, 3.1]));

    async function load(buffer) {
      const file = { name: 'site.json', mimeType: 'application/json', buffer };
      await page.locator('#site input[accept*=json]').setInputFiles(file);
      await submit(page);
    }
    await load(Buffer.from('x,y,z'));
    await shows(page, 'dialog .problem', /site\.json.*not valid JSON/);
    await press(page, 'Cancel');
    await load(readFileSync(path));
    await runUntilShown('dialog', /Loaded \d+ nodes/);
    await press(page, 'Close');
    expect(positions()).toEqual(before);
    await press(page, 'Undo');
    await runUntilShown('#log', 'Undone: Site loaded');
    expect(positions()[2]).toEqual([8, 0, 3.1]);
  });

  it('shows the heights of a survey, and flips it', async () => {
    const heights = async () =>
      (await page.locator('.heights > div').allInnerTexts()).map((text) =>
        parseFloat(text.replace('\u2212', '-')),
      );
    /** Anchor 2 hangs 2.7 m above anchor 1. */
    const riseM = async () => heights().then((all) => all[2] - all[1]);
    await openTab(page, 'Survey');
    await press(page, 'Start survey');
    await runUntil(shows(page, '.heights', 'A6'), 20);
    expect(await riseM()).toBeCloseTo(2.7, 0);
    await fits('survey');
    await press(page, 'Flip top to bottom');
    await expect.poll(riseM, { timeout: 60_000 }).toBeCloseTo(-2.7, 0);
    await press(page, 'Apply');
    await runUntilShown('#undo-bar', 'Survey applied');
    expect(positions()[2][2]).toBeLessThan(positions()[1][2]);

    await press(page, 'Flip top to bottom');
    await press(page, 'Apply');
    await runUntil(page.locator('.heights').waitFor({ state: 'detached' }));
    expect(positions()[2][2] - positions()[1][2]).toBeCloseTo(2.7, 0);
  });
});
