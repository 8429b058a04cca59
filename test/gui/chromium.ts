import { chromium, type Browser, type BrowserContextOptions, type Page } from 'playwright-core';

export const LAPTOP: BrowserContextOptions = { viewport: { width: 1366, height: 768 } };
export const TABLET: BrowserContextOptions = {
  viewport: { width: 820, height: 1180 },
  hasTouch: true,
  isMobile: true,
};

/** It makes no connections of its own, and every name but the loopback address fails to resolve. */
export function launch(executablePath: string, ...more: string[]): Promise<Browser> {
  const quiet = ['gpu', 'quic', 'background-networking', 'component-update', 'sync'];
  const args = [
    ...quiet.map((feature) => `--disable-${feature}`),
    '--no-first-run',
    '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    ...more,
  ];
  return chromium.launch({ executablePath, args });
}

/** `complaints` gathers exceptions, breaches of the content policy and requests to other hosts. */
export async function openPage(browser: Browser, url: string, options = LAPTOP) {
  const page = await browser.newPage(options);
  const complaints: string[] = [];
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('console', (message) => {
    const isReconnect = message.text().startsWith('WebSocket connection');
    if (message.type() === 'error' && !isReconnect) complaints.push(message.text());
  });
  page.on('request', (request) => {
    if (new URL(request.url()).origin !== new URL(url).origin) complaints.push(request.url());
  });
  page.setDefaultTimeout(120_000);
  await page.goto(url);
  return { page, complaints };
}

export const shows = (page: Page, selector: string, text: string | RegExp) =>
  page.locator(selector).filter({ hasText: text }).first().waitFor();

export const press = (page: Page, name: string) =>
  page.getByRole('button', { name, exact: true }).click();

/** Where on the map the pixels are that have the colour of this element, and how many. */
export function inkOf(page: Page, selector: string) {
  return page.evaluate(async (selector) => {
    await new Promise(requestAnimationFrame);
    const colour = getComputedStyle(document.querySelector(selector)!).color;
    const [red, green, blue] = colour.match(/\d+/g)!.map(Number);
    const canvas = document.querySelector<HTMLCanvasElement>('#map')!;
    const { data, width } = canvas
      .getContext('2d')!
      .getImageData(0, 0, canvas.width, canvas.height);
    const ink = { count: 0, left: 0, top: 0 };
    const matches = new Uint8Array(data.length / 4);
    for (let i = 0; i < matches.length; i++) {
      matches[i] = +(data[4 * i] === red && data[4 * i + 1] === green && data[4 * i + 2] === blue);
    }
    for (let i = 0; i < matches.length; i++) {
      // The inside of a solid mark only, and not the strokes of its label.
      if (
        !matches[i] ||
        ![-width - 1, -width + 1, width - 1, width + 1, -2, 2].every((step) => matches[i + step])
      )
        continue;
      ink.count++;
      ink.left += i % width;
      ink.top += Math.floor(i / width);
    }
    return { count: ink.count, left: ink.left / ink.count, top: ink.top / ink.count };
  }, selector);
}

export const PHONE: BrowserContextOptions = {
  viewport: { width: 390, height: 844 },
  hasTouch: true,
  isMobile: true,
};

export const openTab = (page: Page, name: string) => page.getByRole('tab', { name }).click();

/** Fills the open dialog's fields, by their labels, and sends it. */
export async function submit(page: Page, fields: Record<string, string> = {}) {
  const dialog = page.locator('dialog');
  for (const [label, text] of Object.entries(fields)) {
    const field = dialog.getByLabel(label, { exact: true });
    const isChoice = await field.evaluate(({ tagName }) => tagName === 'SELECT');
    await (isChoice ? field.selectOption({ label: text }) : field.fill(text));
  }
  await dialog.locator('.actions button').last().click();
}

/**
 * The controls that stick out of the screen or of their card, or that are too small for a finger.
 * With UWB_SCREENSHOTS set to a folder, it also saves a picture there.
 */
export async function misfits(page: Page, picture: string) {
  const { width } = page.viewportSize()!;
  const folder = process.env.UWB_SCREENSHOTS;
  if (folder) await page.screenshot({ path: `${folder}/${width}-${picture}.png`, fullPage: true });
  return page.$$eval(
    'button, select, input:not([type=checkbox]), table, #status',
    (nodes, width) =>
      nodes.flatMap((node) => {
        const box = node.getBoundingClientRect();
        const card = node.closest('.card, dialog, header')!.getBoundingClientRect();
        const isOutside = box.left < card.left || box.right > Math.min(card.right, width);
        const isSmall = width < 600 && node.id !== 'status' && Math.min(box.width, box.height) < 44;
        return box.width > 0 && (isOutside || isSmall) ? [node.outerHTML.slice(0, 80)] : [];
      }),
    width,
  );
}

/** By the map's own scale bar. */
export async function pxPerMetre(page: Page) {
  const [length, unit] = (await page.innerText('#scale')).split(' ');
  const barPx = (await page.locator('#scale i').boundingBox())!.width;
  return barPx / (Number(length) * (unit === 'cm' ? 0.01 : 1));
}

/** Where a place of the site is on the screen, by the master's mark and the scale bar. */
export async function screenPlace(page: Page, masterM: number[], placeM: number[]) {
  const master = await inkOf(page, '#anchor-list .mark');
  const pxPerM = await pxPerMetre(page);
  const [x, y] = [placeM[0] - masterM[0], placeM[1] - masterM[1]];
  return { x: master.left + x * pxPerM, y: master.top - y * pxPerM };
}

/** Red, green and blue of the map there. */
export const colourAt = (page: Page, { x, y }: { x: number; y: number }) =>
  page.$eval(
    '#map',
    (map: HTMLCanvasElement, [x, y]) => [...map.getContext('2d')!.getImageData(x, y, 1, 1).data],
    [x, y],
  );
