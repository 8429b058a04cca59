import type { Browser, Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { distance } from '../../host/base/geometry.js';
import { Access } from '../../host/gui/access.js';
import { startGui, type Gui } from '../../host/gui/gui.js';
import { needsProgram } from '../support/needs.js';
import { SMALL, startRig, type Rig } from '../support/rig.js';
import { launch, openPage, press, shows } from './chromium.js';

const chromium = needsProgram('chromium');

// One network serves all the tests, and each leaves it tracking as it found it.
describe.skipIf(!chromium)('the page on a simulated network', () => {
  let browser: Browser, gui: Gui, rig: Rig, page: Page, complaints: string[];

  beforeAll(async () => {
    [browser, rig] = await Promise.all([launch(chromium!), startRig(SMALL, { tdoa: 10 })]);
    const host = '127.0.0.1';
    gui = await startGui(rig.source, {
      host,
      port: 0,
      title: 'Test',
      access: new Access({ host }),
    });
    ({ page, complaints } = await openPage(browser, gui.urls[0]));
  });

  afterAll(async () => {
    await browser.close();
    await gui.close();
    await rig.close();
    expect(complaints).toEqual([]);
  });

  /** Simulated time passes only here, until the page has come to show something. */
  async function runUntil(shown: Promise<unknown>, speed = 4) {
    const run = rig.simulation.start({ speed });
    await Promise.race([shown, run.ended]).finally(run.stop);
  }
  const runUntilShown = (selector: string, text: string | RegExp) =>
    runUntil(shows(page, selector, text));
  const openTab = (name: string) => page.getByRole('tab', { name }).click();
  const positions = () => rig.network.nodes.map(({ position }) => position!);

  async function submit(fields: Record<string, string>) {
    for (const [label, text] of Object.entries(fields)) {
      await page.locator('dialog').getByLabel(label, { exact: true }).fill(text);
    }
    await page.keyboard.press('Enter');
  }
  const runUntilClosed = () => runUntil(page.locator('dialog').waitFor({ state: 'detached' }));

  it('shows the tag with its true error, its TDoA values and the coverage, and names it', async () => {
    await runUntilShown('#tag-list li', /40 Hz.*x (2\.9|3\.0)\d.*off by \d+(\.\d)? cm/);
    // Anchor 2 is 5.59 m from the tag, and the master 2.06 m.
    await runUntilShown('#tdoa-key div', /A23\.[456]\d m7\d\d ticks/);
    await press(page, 'Coverage');
    await shows(page, '#coverage-key', 'z = 1.5 m');

    await press(page, 'Name');
    await submit({ Name: 'Anna <b>' });
    await runUntilClosed();
    await rig.runFor(0.1);
    expect(rig.fixes.at(-1)!.name).toBe('Anna <b>');
    await shows(page, '#tag-list b', 'Anna <b>');
  });

  it('refuses an impossible rate, sets another, stops and starts', async () => {
    await press(page, 'Rate 40 Hz');
    await submit({ 'Rounds a second': '9000' });
    await runUntilShown('dialog .problem', String(Math.floor(rig.network.highestRateHz)));
    expect(rig.network.parameters.rateHz).toBe(40);
    await submit({ 'Rounds a second': '50' });
    await runUntilShown('#tag-list li', '50 Hz');

    await press(page, 'Stop');
    await press(page, 'Stop rounds');
    await runUntilShown('#tag-list li', 'LOST');
    await shows(page, '#status', 'Stopped');
    expect(rig.network.running).toBe(false);
    await press(page, 'Start');
    await runUntilShown('#status', 'Tracking');
  });

  it('edits a position, and undoes it', async () => {
    const before = positions();
    await openTab('Anchors');
    await page.locator('#anchor-list li', { hasText: 'Anchor 1' }).getByRole('button').click();
    await submit({ 'z (m)': 'high' });
    await shows(page, 'dialog .problem', 'z (m) is not a number');
    await submit({ 'z (m)': '0,35' });
    await runUntilClosed();
    expect(positions()[1]).toEqual([0, 0, 0.35]);
    await press(page, 'Undo');
    await runUntilShown('#log', 'Undone: Anchor 1 moved');
    expect(positions()).toEqual(before);
  });

  it('cancels a survey, previews the next, applies it and undoes it', async () => {
    const truth = positions();
    await rig.run(rig.network.setPosition(3, [8.15, 6, 0.3]));
    const before = positions();
    await openTab('Survey');
    await press(page, 'Start survey');
    await runUntil(shows(page, '#setup', 'master to anchor'), 1);
    await press(page, 'Cancel');
    await runUntilShown('#setup', 'Start survey');

    await page.getByText('Heights and known positions').click();
    for (const row of [0, 1, 2, 4]) await page.getByLabel('Keep').nth(row).check();
    await page.getByRole('textbox', { name: 'Anchor 3' }).fill('0.3');
    await press(page, 'Start survey');
    await runUntil(shows(page, '#setup td', 'A3'), 20);
    expect(positions()).toEqual(before);

    await page.reload();
    await openTab('Survey');
    await press(page, 'Apply');
    await runUntilShown('#undo-bar', 'Survey applied');
    expect(distance(positions()[3], truth[3])).toBeLessThan(0.08);
    await press(page, 'Undo');
    await runUntilShown('#log', 'Undone: Survey applied');
    expect(positions()).toEqual(before);
  });

  it('tells of a hot anchor and of a pulled cable', async () => {
    await openTab('Anchors');
    rig.simulation.apply({ node: 'anchor:1', do: 'temperature', celsius: 95 });
    await runUntilShown('#anchor-list li', /Anchor 2hot/);
    rig.simulation.apply({ node: 'anchor:1', do: 'temperature', celsius: 30 });
    rig.simulation.apply({ node: 'master', do: 'unplug' });
    await runUntilShown('#status', 'Master lost');
    rig.simulation.apply({ node: 'master', do: 'plug' });
    await runUntilShown('#status', 'Tracking');
  });
});
