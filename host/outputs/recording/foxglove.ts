import { PoseInFrame, SceneUpdate } from '@foxglove/schemas/jsonschema.js';
import type { FeedEvent, SiteUpdate, TagFix } from '../../base/feed.js';
import type { Vec3 } from '../../base/geometry.js';
import { toNs } from '../../files/mcap/format.js';
import type { GrowingMcap } from '../../files/mcap/growing-mcap.js';

const FRAME = 'site';
const MAX_TAGS = 1024;
/** Markers are large messages, so they are drawn less often than poses. */
const MARKER_PERIOD_S = 0.2;
const MARKER_SIZE_M = 0.15;
const DELETE_MATCHING_ID = 0;
const ANCHOR_COLOUR = { r: 0.6, g: 0.6, b: 0.6, a: 1 };
const TAG_COLOUR = { r: 1, g: 0.55, b: 0, a: 1 };

function stamp(timeNs: bigint): object {
  return { sec: Number(timeNs / 1_000_000_000n), nsec: Number(timeNs % 1_000_000_000n) };
}

function pose([x, y, z]: Vec3, raisedM = 0): object {
  return { position: { x, y, z: z + raisedM }, orientation: { x: 0, y: 0, z: 0, w: 1 } };
}

function entity(id: string, timeNs: bigint, color: object, points: [string, Vec3][]): object {
  const size = { x: MARKER_SIZE_M, y: MARKER_SIZE_M, z: MARKER_SIZE_M };
  const label = { billboard: true, font_size: 14, scale_invariant: true, color };
  return {
    timestamp: stamp(timeNs),
    frame_id: FRAME,
    id,
    lifetime: stamp(0n),
    frame_locked: false,
    spheres: points.map(([, at]) => ({ pose: pose(at), size, color })),
    texts: points.map(([text, at]) => ({ pose: pose(at, 2 * MARKER_SIZE_M), ...label, text })),
    ...{ metadata: [], arrows: [], cubes: [], cylinders: [], lines: [], triangles: [], models: [] },
  };
}

/** The topics that Foxglove's 3D panel draws. Replay ignores them. */
export class FoxgloveTopics {
  private readonly tags = new Map<string, { channel: number; markedS: number }>();
  private readonly anchors: number;
  private readonly markers: number;

  constructor(
    private readonly mcap: GrowingMcap,
    private readonly originNs: bigint,
  ) {
    this.anchors = mcap.addChannel('/scene/anchors', SceneUpdate.title, SceneUpdate);
    this.markers = mcap.addChannel('/scene/tags', SceneUpdate.title, SceneUpdate);
  }

  add(event: FeedEvent, logTime: bigint): void {
    if (event.kind === 'site') this.addSite(event, logTime);
    if (event.kind === 'fix') this.addFix(event, logTime);
    if (event.kind === 'lost') {
      const deletions = [{ timestamp: stamp(logTime), type: DELETE_MATCHING_ID, id: event.tag }];
      this.mcap.addMessage(this.markers, logTime, { deletions, entities: [] });
    }
  }

  private addSite(site: SiteUpdate, logTime: bigint): void {
    const points = site.anchors.flatMap(({ address, position }): [string, Vec3][] =>
      position ? [[address === 0 ? 'master' : `anchor ${address}`, position]] : [],
    );
    const entities = [entity('anchors', logTime, ANCHOR_COLOUR, points)];
    this.mcap.addMessage(this.anchors, logTime, { deletions: [], entities });
  }

  private addFix(fix: TagFix, logTime: bigint): void {
    let tag = this.tags.get(fix.tag);
    if (!tag) {
      if (this.tags.size >= MAX_TAGS) return;
      const channel = this.mcap.addChannel(`/tags/${fix.tag}`, PoseInFrame.title, PoseInFrame);
      this.tags.set(fix.tag, (tag = { channel, markedS: -Infinity }));
    }
    const timestamp = stamp(this.originNs + toNs(fix.timeS));
    const message = { timestamp, frame_id: FRAME, pose: pose(fix.position) };
    this.mcap.addMessage(tag.channel, logTime, message);
    if (fix.timeS - tag.markedS < MARKER_PERIOD_S) return;
    tag.markedS = fix.timeS;
    const entities = [entity(fix.tag, logTime, TAG_COLOUR, [[fix.name, fix.position]])];
    this.mcap.addMessage(this.markers, logTime, { deletions: [], entities });
  }
}
