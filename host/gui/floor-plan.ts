// The user's image under the map. It is two files: the image, and JSON that says where it lies.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { mkdir, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join, parse } from 'node:path';
import { z } from 'zod';
import { UwbError } from '../base/errors.js';
import { readJsonFile } from '../files/tables/json.js';
import { writeFailure } from '../files/write-failure.js';
import { configFolder } from '../network/site/store.js';
import type { Asset } from './assets.js';
import type { FloorPlanView, Placement } from './views.js';

const MAX_METRES = 10_000;
const metres = z.number().min(-MAX_METRES).max(MAX_METRES);
const widthRule = `A plan is from 0.1 to ${MAX_METRES} metres wide.`;

export const placementSchema = z.strictObject({
  centreM: z.tuple([metres, metres]).readonly(),
  widthM: z.number().min(0.1, widthRule).max(MAX_METRES, widthRule),
  turnDeg: z.number().min(-360).max(360),
});

/** Only formats that hold no script. The page turns any other into one of these. */
const FORMATS = {
  png: { type: 'image/png', signature: '89504e470d0a1a0a' },
  jpg: { type: 'image/jpeg', signature: 'ffd8ff' },
} as const;
type Format = keyof typeof FORMATS;

const fileSchema = z.object({
  version: z.literal(1, 'this program reads version 1; a later one needs a later uwb'),
  format: z.enum(['png', 'jpg']),
  placement: placementSchema,
});

/**
 * Where a source's plan is kept, less the extension: beside its show file, or else on this
 * computer. Each scenario has its own, while boards, recordings and brokers share the real site's.
 */
export function floorPlanPath(showPath: string | undefined, scenario: string | undefined): string {
  if (showPath) return join(dirname(showPath), `${parse(showPath).name}.floor-plan`);
  const name = scenario?.replace(/[^\p{L}\p{N}]+/gu, '-').replace(/-$/, '') ?? 'site';
  return join(configFolder(), `${name}.floor-plan`);
}

/** A crash leaves the old file or the new one. The show's outputs go on meanwhile. */
async function replaceFile(path: string, content: string | Uint8Array): Promise<void> {
  const draft = `${path}.${process.pid}.tmp`;
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(draft, content, { flush: true });
    await rename(draft, path);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => undefined);
    throw writeFailure(path, error);
  }
}

export class FloorPlan {
  private plan: { format: Format; body: Uint8Array; view: FloorPlanView } | undefined;
  /** Changes from two browsers take turns. */
  private lastChange: Promise<unknown> = Promise.resolve();

  constructor(private readonly path: string) {}

  get view(): FloorPlanView | undefined {
    return this.plan?.view;
  }

  get image(): Asset | undefined {
    return this.plan && { type: FORMATS[this.plan.format].type, body: this.plan.body };
  }

  /** Throws if there is a plan that cannot be read. Its files are left as they are. */
  load(): void {
    if (!existsSync(`${this.path}.json`)) return;
    const { format, placement } = readJsonFile(`${this.path}.json`, fileSchema);
    const imagePath = `${this.path}.${format}`;
    if (!existsSync(imagePath)) {
      const remedy = 'Put it back, or choose the image again under Site.';
      throw new UwbError('not-found', `The floor plan's image ${imagePath} is missing.`, remedy);
    }
    this.keep(format, readFileSync(imagePath), placement);
  }

  /** A new image takes the place of the old one. `first` is where a first one goes. */
  setImage(body: Buffer, first: Placement): Promise<void> {
    return this.inTurn(async () => {
      const start = body.toString('hex', 0, 8);
      const formats = Object.keys(FORMATS) as Format[];
      const format = formats.find((name) => start.startsWith(FORMATS[name].signature));
      if (!format) throw new UwbError('bad-input', 'That is no image.', 'Choose a PNG or JPEG.');
      const old = this.plan;
      const placement = old?.view.placement ?? first;
      await replaceFile(`${this.path}.${format}`, body);
      await this.writePlacement(format, placement);
      this.keep(format, body, placement);
      if (old && old.format !== format) await rm(`${this.path}.${old.format}`, { force: true });
    });
  }

  place(placement: Placement): Promise<void> {
    return this.inTurn(async () => {
      const { plan } = this;
      if (!plan) throw new UwbError('not-found', 'There is no floor plan.', 'Choose an image.');
      await this.writePlacement(plan.format, placement);
      this.plan = { ...plan, view: { ...plan.view, placement } };
    });
  }

  remove(): Promise<void> {
    return this.inTurn(async () => {
      for (const extension of this.plan ? ['json', this.plan.format] : []) {
        const path = `${this.path}.${extension}`;
        await rm(path, { force: true }).catch((error) => Promise.reject(writeFailure(path, error)));
      }
      this.plan = undefined;
    });
  }

  private inTurn(change: () => Promise<void>): Promise<void> {
    const done = this.lastChange.then(change);
    this.lastChange = done.catch(() => undefined);
    return done;
  }

  private writePlacement(format: Format, placement: Placement): Promise<void> {
    const text = JSON.stringify({ version: 1, format, placement }, undefined, 2);
    return replaceFile(`${this.path}.json`, `${text}\n`);
  }

  private keep(format: Format, body: Uint8Array, placement: Placement): void {
    const imageId = createHash('sha1').update(body).digest('hex');
    this.plan = { format, body, view: { imageId, placement } };
  }
}
