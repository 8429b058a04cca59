// The map with a floor plan, and with a building full of anchors.
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { anchorAddress } from '../../shared/address.js';
import { freshFolder } from '../outputs/scratch.js';
import { needsProgram } from '../support/needs.js';
import * as browse from './chromium.js';
import { ANCHORS, ScriptedFeed, serveFeed } from './scripted-feed.js';

const { LAPTOP, PHONE, openTab, press, shows, submit } = browse;
const chromium = needsProgram('chromium');
const PATIENTLY = { timeout: 60_000 };

/** Black on a clear ground: walls, and a block in the upper right quarter. */
const PLAN = `<svg xmlns="http://www.w3.org/2000/svg" width="200" height="100">
  <path d="M2 2H198V98H2Z" fill="none" stroke="#000"/><path d="M100 0H200V50H100Z"/></svg>`;

/** Four rows along a hall. Each dozen follows an anchor of the dozen before. */
const HALL = Array.from({ length: 65 }, (_, n) => {
  const hops = Math.ceil(n / 12);
  return {
    ...ANCHORS[0],
    address: n && anchorAddress(n),
    position: [(n >> 2) * 8, (n % 4) * 9, 4],
    health: n === 40 ? 'silent' : 'ok',
    name: n === 64 ? 'Far door' : undefined,
    ...{ hops, isRoot: n === 0, syncErrorPs: 100 + n },
    parent: n === 0 ? undefined : hops === 1 ? 0 : anchorAddress(12 * (hops - 1)),
  };
});

describe.skipIf(!chromium).each([
  ['phone', PHONE],
  ['laptop', LAPTOP],
])('the map on a %s', (_, device) => {
  let browser;
  beforeAll(async () => void (browser = await browse.launch(chromium)));
  afterAll(() => browser.close());

  async function open(feed, folder = freshFolder()) {
    vi.stubEnv('UWB_CONFIG_DIR', folder);
    const gui = await serveFeed(feed, { token: 'a token for this test' }).finally(vi.unstubAllEnvs);
    const { page, complaints } = await browse.openPage(browser, gui.urls[0], device);
    onTestFinished(async () => {
      await page.close();
      await gui.close();
      expect(complaints).toEqual([]);
    });
    await shows(page, '#anchor-count', /\/[1-9]/);
    return page;
  }

  it('takes a floor plan, places it by two points, and has it after a restart', async () => {
    const folder = freshFolder();
    let page = await open(new ScriptedFeed(), folder);
    const onScreen = (place) => browse.screenPlace(page, ANCHORS[0].position, place);
    const isBlock = async (place) => (await browse.colourAt(page, await onScreen(place)))[0] > 80;
    /** Which quarters of the room show the block, from the upper right, clockwise. */
    const quarters = async () => {
      const found = [];
      for (const place of [
        [5.3, 4.3],
        [5.3, 1.7],
        [2.7, 1.7],
        [2.7, 4.3],
      ])
        found.push(+(await isBlock(place)));
      return found.join('');
    };
    const choose = (mimeType, text) =>
      page
        .locator('input[accept^=image]')
        .setInputFiles({ name: 'plan', mimeType, buffer: Buffer.from(text) });

    await openTab(page, 'Site');
    await choose('application/pdf', '%PDF-1.4');
    await shows(page, 'dialog', 'Export a PDF');
    await press(page, 'Close');
    await choose('image/svg+xml', PLAN);
    await expect.poll(quarters, PATIENTLY).toBe('1000');

    // The block's inner corner stays, and its right end turns out to lie 2 m towards -y.
    await press(page, 'Match two points');
    await page.locator('#map').click({ position: await onScreen([4, 3]) });
    await submit(page, { 'That point is': 'Master' });
    await shows(page, '#pick', 'second point');
    expect(await browse.misfits(page, 'plan')).toEqual([]);
    await page.locator('#map').click({ position: await onScreen([8, 3]) });
    await submit(page, { 'x (m)': '4', 'y (m)': '0' });
    await shows(page, '#site', /drawn 7\.[456]\d m wide/);
    await expect.poll(quarters, PATIENTLY).toBe('0100');

    page = await open(new ScriptedFeed(), folder);
    await expect.poll(quarters, PATIENTLY).toBe('0100');
    await openTab(page, 'Site');
    await press(page, 'Adjust');
    await submit(page, { 'Turned left (\u00b0)': '90' });
    await expect.poll(quarters, PATIENTLY).toBe('0001');
    await press(page, 'Remove');
    await submit(page);
    await expect.poll(quarters, PATIENTLY).toBe('0000');
  });

  it('finds one of 64 anchors, and shows whose clock it follows', async () => {
    const feed = new ScriptedFeed();
    feed.site(HALL);
    const page = await open(feed);
    const listed = () => page.locator('#anchor-list li b').allInnerTexts();
    await openTab(page, 'Anchors');
    await press(page, '1 to check');
    expect(await listed()).toEqual(['Anchor 56']);
    await press(page, '1 to check');
    for (const sought of ['A80', '0x50', 'far d']) {
      await page.getByLabel('Search the anchors').fill(sought);
      expect(await listed()).toEqual(['Anchor 80']);
    }
    await shows(page, '#anchor-list', 'Follows anchor 76 \u00b7 6 hops \u00b7 sync 164 ps');

    const picture = () => page.$eval('#map', (map) => map.toDataURL());
    const plain = await picture();
    await press(page, 'Sync');
    await expect.poll(picture, PATIENTLY).not.toBe(plain);
    // The middle of the hall is the middle of the map, 4.5 m in front of anchor 50.
    const upPx = 4.5 * (await browse.pxPerMetre(page));
    const { width, height } = await page.locator('#map').boundingBox();
    await page.locator('#map').click({ position: { x: width / 2, y: height / 2 - upPx } });
    await shows(page, '#anchor-list .chosen', 'Anchor 50');
    const [row, list] = await Promise.all(
      ['.chosen', '#anchors'].map((selector) => page.locator(selector).boundingBox()),
    );
    expect(row.y).toBeGreaterThanOrEqual(list.y);
    expect(row.y + row.height).toBeLessThanOrEqual(list.y + list.height + 1);
    expect(await browse.misfits(page, 'hall')).toEqual([]);
  });
});
