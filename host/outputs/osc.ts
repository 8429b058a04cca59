import { toBuffer, type OscArgInput } from 'osc-min';
import type { SiteUpdate, TagFix, TagLost } from '../base/feed.js';
import type { Vec3 } from '../base/geometry.js';
import { Drops, type Output, type TagLabel, type Warn } from './output.js';
import type { PacketSink } from './udp.js';

/** Anchors that all hang at one height would otherwise turn centimetres into the whole range. */
const MIN_HALF_SIZE_M = 1;

/** Two opposite corners. */
export type Box = readonly [low: Vec3, high: Vec3];

function message(address: string, args: OscArgInput[]): Uint8Array {
  const view = toBuffer({ address, args });
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}

const floats = (values: readonly number[]): OscArgInput[] =>
  values.map((value) => ({ type: 'float', value }));

/** `/tag/<name>/xyz` for each fix, and `/tag/<name>/valid` on a change and once a second. */
export class OscOutput implements Output {
  private readonly wasValid = new Map<number, boolean>();

  constructor(private readonly sink: PacketSink) {}

  tag(event: TagFix | TagLost, label: TagLabel): void {
    if (event.kind === 'fix') {
      this.sink.send(message(`/tag/${label.segment}/xyz`, floats(event.position)));
    }
    if (this.wasValid.get(label.number) !== (event.kind === 'fix')) this.remind(event, label);
  }

  remind(event: TagFix | TagLost, label: TagLabel): void {
    const isValid = event.kind === 'fix';
    this.wasValid.set(label.number, isValid);
    const flag = { type: 'integer', value: Number(isValid) } as const;
    this.sink.send(message(`/tag/${label.segment}/valid`, [flag]));
  }

  close(): Promise<void> {
    return this.sink.close();
  }
}

function boxAround(points: Vec3[]): Box {
  const [[x0, x1], [y0, y1], [z0, z1]] = [0, 1, 2].map((axis) => {
    const values = points.map((point) => point[axis]);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const half = Math.max((high - low) / 2, MIN_HALF_SIZE_M);
    return [(low + high) / 2 - half, (low + high) / 2 + half];
  });
  return [
    [x0, y0, z0],
    [x1, y1, z1],
  ];
}

/** ADM-OSC 1.0, with the stage box scaled to -1..1. It has no word for lost, so that is silence. */
export class AdmOutput implements Output {
  private readonly drops: Drops;
  private anchorBox: Box | undefined;

  /** With no `box`, the one around the anchors is taken. */
  constructor(
    private readonly sink: PacketSink,
    private readonly box: Box | undefined,
    warn: Warn,
  ) {
    this.drops = new Drops('ADM-OSC', warn);
  }

  site({ anchors }: SiteUpdate): void {
    const points = anchors.flatMap(({ position }) => (position ? [position] : []));
    this.anchorBox = points.length > 0 ? boxAround(points) : undefined;
  }

  tag(event: TagFix | TagLost, label: TagLabel): void {
    if (event.kind !== 'fix') return;
    const box = this.box ?? this.anchorBox;
    if (!box) return this.drops.count('the stage is unknown; give its box after --adm');
    const [low, high] = box;
    const scaled = event.position.map((value, axis) => {
      const share = (value - low[axis]) / (high[axis] - low[axis]);
      return Math.min(1, Math.max(-1, 2 * share - 1));
    });
    this.sink.send(message(`/adm/obj/${label.number}/xyz`, floats(scaled)));
  }

  close(): Promise<void> {
    this.drops.report();
    return this.sink.close();
  }
}
