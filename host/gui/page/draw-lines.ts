import type { AnchorInfo } from '../../base/feed.js';
import type { FixtureView } from '../views.js';
import type { Camera, Pixel } from './camera.js';
import { FONT, INK } from './colours.js';
import { shortened } from './format.js';
import type { Labels } from './labels.js';
import { Shapes } from './pen.js';

const FIXTURE_PX = 5;
/** A follow spot's pool of light is about this wide. */
const POOL_M = 0.7;

/** What ties things together on the map: who follows whose clock, and where beams point. */
export class LinePainter extends Shapes {
  constructor(
    pen: CanvasRenderingContext2D,
    private readonly camera: Camera,
    private readonly labels: Labels,
  ) {
    super(pen);
  }

  /** With `isWhole`, each node's line to its parent. Always the chosen node's way to the root. */
  syncTree(anchors: readonly AnchorInfo[], isWhole: boolean, chosen: number | undefined): void {
    const byAddress = new Map(anchors.map((anchor) => [anchor.address, anchor]));
    // While a tree heals, the host's picture of it may hold a loop.
    const way = new Set<number>();
    for (let at = chosen; at !== undefined && !way.has(at); at = byAddress.get(at)?.parent) {
      way.add(at);
    }
    for (const { address, position, parent } of anchors) {
      const to = parent === undefined ? undefined : byAddress.get(parent)?.position;
      if (!position || !to || !(isWhole || way.has(address))) continue;
      this.line([position, to].map((point) => this.camera.project(point)));
      if (way.has(address)) this.stroke(INK.accent, 2);
      else this.stroke(INK.link, 1);
    }
  }

  beam({ beam, state }: FixtureView): void {
    if (!beam) return;
    const [from, to] = [beam.from, beam.to].map((point) => this.camera.project(point));
    const radiusPx = Math.max(4, (POOL_M / 2) * this.camera.pxPerM);
    const towards = Math.atan2(to[1] - from[1], to[0] - from[0]);
    this.line([from]);
    this.pen.arc(...to, radiusPx, towards - Math.PI / 2, towards + Math.PI / 2);
    this.pen.globalAlpha = state === 'following' ? 0.16 : 0.07;
    this.fill(INK.beam);
    this.line([from, to]);
    this.pen.globalAlpha = 0.6;
    this.stroke(INK.beam, 1, state === 'following' ? [] : [4, 4]);
    this.pen.globalAlpha = 1;
  }

  fixture({ name, position, sightings }: FixtureView, isChosen: boolean): void {
    if (position) {
      const [left, top] = this.camera.project(position);
      this.pen.beginPath();
      this.pen.rect(left - FIXTURE_PX, top - FIXTURE_PX, 2 * FIXTURE_PX, 2 * FIXTURE_PX);
      this.fill(INK.beam);
      this.labels.write(shortened(name), [left, top], INK.beam, FONT, isChosen);
    }
    if (!isChosen) return;
    sightings.forEach(({ point }, index) => this.mark(this.camera.project(point), `${index + 1}`));
  }

  private mark(at: Pixel, label: string): void {
    this.cross(at, [5, 5], [5, -5]);
    this.stroke(INK.beam, 1.5);
    this.labels.write(label, at, INK.beam, FONT);
  }
}
