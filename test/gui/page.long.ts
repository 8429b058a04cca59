import type { Browser, Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import type { AccessOptions } from '../../host/gui/access.js';
import { METRES_PER_TICK } from '../../shared/units.js';
import { needsProgram } from '../support/needs.js';
import { inkOf, LAPTOP, launch, openPage, press, pxPerMetre, shows, TABLET } from './chromium.js';
import { ANCHORS, ScriptedFeed, serveFeed } from './scripted-feed.js';

const chromium = needsProgram('chromium');
const PATIENTLY = { timeout: 60_000 };
const TAG = '#tag-list .mark';
const MASTER = '#anchor-list .mark';

/** From the master's mark to the tag's, in metres by the map's own scale bar. */
async function offsetOnMap(page: Page) {
  const [tag, master] = [await inkOf(page, TAG), await inkOf(page, MASTER)];
  const metresPerPx = 1 / (await pxPerMetre(page));
  return [tag.left - master.left, master.top - tag.top].map(
    (px) => Math.round(px * metresPerPx * 10) / 10,
  );
}

describe.skipIf(!chromium)('the page', () => {
  let browser: Browser;
  beforeAll(async () => void (browser = await launch(chromium!)));
  afterAll(() => browser.close());

  async function open(device = LAPTOP, access: Partial<AccessOptions> = {}) {
    const feed = new ScriptedFeed();
    const gui = await serveFeed(feed, access);
    feed.fix('a', [6, 2, 1.5]);
    const url = new URL(gui.urls[0]);
    const { page, complaints } = await openPage(browser, url.origin, device);
    const server = { gui };
    onTestFinished(async () => {
      await page.close();
      await server.gui.close();
      expect(complaints).toEqual([]);
    });
    return { feed, page, url, server };
  }

  it('draws to scale in each view, and zooms, pans and freezes', async () => {
    const { feed, page } = await open();
    await shows(page, '#status', 'Tracking');
    expect(await offsetOnMap(page)).toEqual([2, -1]);
    await press(page, 'Front');
    expect(await offsetOnMap(page)).toEqual([2, -1.5]);
    await press(page, 'Side');
    expect(await offsetOnMap(page)).toEqual([-1, -1.5]);
    await press(page, 'Top');

    const fitted = await inkOf(page, TAG);
    await press(page, 'Zoom in');
    const zoomed = await inkOf(page, TAG);
    expect(zoomed.left).toBeGreaterThan(fitted.left + 30);
    expect(await offsetOnMap(page)).toEqual([2, -1]);
    await page.mouse.move(200, 300);
    await page.mouse.down();
    await page.mouse.move(260, 300);
    await page.mouse.up();
    await expect
      .poll(async () => (await inkOf(page, TAG)).left, PATIENTLY)
      .toBeCloseTo(zoomed.left + 60, 0);
    await press(page, 'Fit');
    expect(await inkOf(page, TAG)).toEqual(fitted);

    await press(page, 'Freeze');
    feed.fix('a', [1, 5, 1.5]);
    feed.emit({ kind: 'log', timeS: 0, level: 'info', text: 'Moved on' });
    await shows(page, '#log', 'Moved on');
    expect(await offsetOnMap(page)).toEqual([2, -1]);
    await press(page, 'Freeze');
    expect(await offsetOnMap(page)).toEqual([-3, 2]);
  });

  it('draws the error ellipse, the truth and the last 2 s of the path', async () => {
    const { feed, page } = await open();
    await shows(page, '#status', 'Tracking');
    const [tag, master] = [await inkOf(page, TAG), await inkOf(page, MASTER)];
    const pxPerM = (tag.left - master.left) / 2;
    /** Whether anything is drawn within two pixels of each place. None is on a grid line. */
    const inked = (...places: [x: number, y: number][]) =>
      page.evaluate(
        (pixels) => {
          const pen = document.querySelector<HTMLCanvasElement>('#map')!.getContext('2d')!;
          const brightest = ([left, top]: number[]) =>
            Math.max(...pen.getImageData(left - 2, top - 2, 5, 5).data.filter((_, i) => i % 4 < 3));
          return pixels.map((at) => brightest(at) > brightest([4, 30]));
        },
        places.map(([x, y]) => [master.left + (x - 4) * pxPerM, master.top - (y - 3) * pxPerM]),
      );

    feed.truth = () => [6.5, 4.5, 1.5];
    for (let step = 0; step <= 40; step++) {
      feed.advance(0.1);
      feed.fix('a', [1.5 + step / 10, 1.5, 1.5], { sigmaM: [0.3, 0.3, 0], correlationXy: 0.9 });
    }
    await shows(page, '#tag-list', 'x 5.50');
    expect(await inked([5.85, 1.85], [5.85, 1.15])).toEqual([true, false]);
    expect(await inked([6.5, 4.5], [3.7, 1.5], [3.3, 1.5])).toEqual([true, true, false]);
  });

  it('plots TDoA against one anchor, marks what is lost, and shows names as text', async () => {
    const { feed, page } = await open();
    feed.round('a', [0, 0, 3]);
    feed.advance(0.1);
    // A round without the master must not shift the others.
    feed.round('a', [0, 0, 3], ANCHORS.slice(1));
    await shows(page, '#tdoa-key div', `A23.00 m${Math.round(3 / METRES_PER_TICK)} ticks`);
    await page.selectOption('#reference', 'Anchor 5');
    await shows(page, '#tdoa-key div', 'A28.00 m');

    const markup = '<img src=x onerror=alert(1)>';
    feed.fix('a', [6, 2, 1.5], { name: markup });
    feed.emit({ kind: 'log', timeS: 0, level: 'warning', text: markup });
    await shows(page, '#tag-list b', markup);
    await shows(page, '#log', markup);
    expect(await page.locator('section img').count()).toBe(0);

    feed.lose('a');
    feed.site(
      ANCHORS.map((anchor) => (anchor.address === 3 ? { ...anchor, health: 'hot' } : anchor)),
    );
    await shows(page, '#status', '1 tag lost, 1 anchor to check');
    await shows(page, '#tag-list li', /LOST.*too few anchors/);
    expect((await inkOf(page, TAG)).count).toBe(0);
    feed.end();
    await shows(page, '#banner', 'The source has ended');
  });

  it('asks a tablet for the token, takes a pinch, and reconnects by itself', async () => {
    const access = { token: 'a token for this test' };
    const { feed, page, url, server } = await open(TABLET, access);
    await page.getByLabel('Token', { exact: true }).fill('not the token');
    await page.getByRole('button', { name: 'Connect' }).tap();
    await shows(page, 'dialog', 'That token is wrong');
    expect(await page.locator('#anchor-list li').count()).toBe(0);
    await page.getByLabel('Token', { exact: true }).fill(access.token);
    await page.getByRole('button', { name: 'Connect' }).tap();
    await shows(page, '#anchor-count', '9/9');

    feed.fix('a', [5, 3, 1.5]);
    await shows(page, '#tag-list', 'x 5.00');
    const gapPx = async () => (await inkOf(page, TAG)).left - (await inkOf(page, MASTER)).left;
    const before = await gapPx();
    const touch = await page.context().newCDPSession(page);
    for (const [type, px] of [
      ['touchStart', 50],
      ['touchMove', 100],
      ['touchEnd', 100],
    ] as const) {
      const touchPoints = [-1, 1].map((side, id) => ({ id, x: 410 + side * px, y: 320 }));
      await touch.send('Input.dispatchTouchEvent', { type, touchPoints });
    }
    await expect.poll(async () => (await gapPx()) / before, PATIENTLY).toBeCloseTo(2, 1);
    const sizes = await page.$$eval('button', (all) =>
      all.map((b) => Math.min(b.offsetWidth, b.offsetHeight)),
    );
    expect(Math.min(...sizes.filter(Boolean))).toBeGreaterThanOrEqual(44);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(820);

    await server.gui.close();
    await shows(page, '#banner', 'these positions are old');
    server.gui = await serveFeed(feed, access, Number(url.port));
    feed.fix('b', [1, 1, 1]);
    await shows(page, '#tag-list', 'x 1.00');
    await shows(page, '#status', 'Tracking');

    await page.evaluate(() => sessionStorage.clear());
    await page.goto('about:blank');
    await page.goto(server.gui.urls[0]);
    await shows(page, '#status', 'Tracking');
    expect(page.url()).toBe(`${url.origin}/`);
  });
});
