import type { Vec3 } from '../../base/geometry.js';

const BLOCK_FRAMES = 4096;

/** The axes of glTF and Nuke: y up, and still right-handed. */
export const yUp = ([x, y, z]: Vec3): Vec3 => [x, z, -y];

/** One tag's position at each frame, in twelve bytes a frame. Long gaps take no room. */
export class Frames {
  private readonly blocks = new Map<number, Float32Array>();
  /** Frames that have a position. */
  count = 0;
  last = -1;

  /** A frame keeps the first position that it is given. */
  add(frame: number, position: Vec3): void {
    const index = Math.floor(frame / BLOCK_FRAMES);
    const block = this.blocks.get(index) ?? new Float32Array(3 * BLOCK_FRAMES).fill(NaN);
    this.blocks.set(index, block);
    const at = 3 * (frame % BLOCK_FRAMES);
    if (!Number.isNaN(block[at])) return;
    block.set(position, at);
    this.count++;
    this.last = Math.max(this.last, frame);
  }

  fillFrom(other: Frames): void {
    for (let frame = 0; frame <= other.last; frame++) {
      const position = other.at(frame);
      if (position) this.add(frame, position);
    }
  }

  /** Nothing in a gap. */
  at(frame: number): Vec3 | undefined {
    const block = this.blocks.get(Math.floor(frame / BLOCK_FRAMES));
    const at = 3 * (frame % BLOCK_FRAMES);
    if (!block || Number.isNaN(block[at])) return undefined;
    return [block[at], block[at + 1], block[at + 2]];
  }

  /** The first and last frame of each gap among the first `length` frames. */
  gaps(length: number): [first: number, last: number][] {
    const gaps: [number, number][] = [];
    for (let frame = 0; frame < length; frame++) {
      if (this.at(frame)) continue;
      const gap = gaps.at(-1);
      if (gap?.[1] === frame - 1) gap[1] = frame;
      else gaps.push([frame, frame]);
    }
    return gaps;
  }
}
