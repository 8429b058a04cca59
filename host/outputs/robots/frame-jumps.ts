import type { SiteUpdate, TagFix } from '../../base/feed.js';
import { add, distance, scale, type Vec3 } from '../../base/geometry.js';

const MOVED_M = 0.01;
/** New positions reach a tag over the air, so its fixes jump a little after the site has changed. */
const SETTLING_S = 10;
const JUMP_M = 0.3;

/** Counts the times that positions jump while the vehicle does not: MAVLink's reset counter. */
export class FrameJumps {
  private count = 0;
  private readonly anchors = new Map<number, Vec3>();
  private settings: string | undefined;
  private last: TagFix | undefined;
  private hasChanged = false;
  private changedS = -Infinity;

  /** `settings` stands for whatever in the show file turns or shifts the frame. */
  configure(settings: string): void {
    this.hasChanged ||= settings !== this.settings;
    this.settings = settings;
  }

  site({ anchors, timeS }: SiteUpdate): void {
    for (const { address, position } of anchors) {
      const old = this.anchors.get(address);
      if (!position || (old && distance(old, position) <= MOVED_M)) continue;
      this.anchors.set(address, position);
      if (old) [this.hasChanged, this.changedS] = [true, timeS];
    }
  }

  /** The count to send with this fix. A loss is no jump: the vehicle has really moved meanwhile. */
  countAt(fix: TagFix): number {
    const { last } = this;
    if (last) {
      const expected = add(last.position, scale(last.velocity, fix.timeS - last.timeS));
      const surpriseM = distance(fix.position, expected);
      const isSettling = fix.timeS - this.changedS < SETTLING_S;
      const isSpare = fix.tag !== last.tag;
      if (this.hasChanged || isSpare || (isSettling && surpriseM > JUMP_M)) this.count++;
    }
    this.last = fix;
    this.hasChanged = false;
    return this.count;
  }
}
