// The D1 message: free-d installation manual 1.4.4, section A.3.2 and appendix B.
import { endpointText } from '../base/endpoint.js';
import type { TagFix, TagLost } from '../base/feed.js';
import type { Vec3 } from '../base/geometry.js';
import { dropsFor, type Drops, type Output, type TagLabel, type Warn } from './output.js';
import { defineOutput } from './output-type.js';
import { endpointSchema, outputSchema } from './settings.js';
import type { PacketSink } from './udp.js';

const PACKET_BYTES = 29;
const TYPE_D1 = 0xd1;
const POSITION_OFFSET = 11;
const FIELD_BYTES = 3;
const UNITS_PER_M = 64_000;
const FIELD_LIMIT = 2 ** 23;
const CHECKSUM_TOTAL = 0x40;
/** 255 addresses every camera. */
const MAX_CAMERA_ID = 254;

/** A tag knows no angles and no lens, so those fields are zero. Nothing if the values do not fit. */
export function freedPacket(cameraId: number, position: Vec3): Buffer | undefined {
  const fields = position.map((metres) => Math.round(metres * UNITS_PER_M));
  const fits = fields.every((field) => field >= -FIELD_LIMIT && field < FIELD_LIMIT);
  if (!fits || cameraId > MAX_CAMERA_ID) return undefined;
  const packet = Buffer.alloc(PACKET_BYTES);
  packet.set([TYPE_D1, cameraId]);
  fields.forEach((field, axis) =>
    packet.writeIntBE(field, POSITION_OFFSET + axis * FIELD_BYTES, FIELD_BYTES),
  );
  packet[PACKET_BYTES - 1] = (CHECKSUM_TOTAL - packet.reduce((sum, byte) => sum + byte)) & 0xff;
  return packet;
}

/** D1 has no field for validity, so a lost tag is silence. */
export class FreedOutput implements Output {
  private readonly drops: Drops;

  constructor(
    private readonly sink: PacketSink,
    report: Warn | Drops,
  ) {
    this.drops = dropsFor('FreeD', report);
  }

  tag(event: TagFix | TagLost, label: TagLabel): void {
    if (event.kind !== 'fix') return;
    const packet = freedPacket(label.number, event.position);
    if (packet) this.sink.send(packet);
    else this.drops.count(`over 131 m from the origin, or a tag number over ${MAX_CAMERA_ID}`);
  }

  close(): Promise<void> {
    this.drops.report();
    return this.sink.close();
  }
}

export const freed = defineOutput({
  schema: outputSchema('freed', { to: endpointSchema() }),
  title: ({ to }) => `FreeD to ${endpointText(to)}`,
  open: async ({ to }, context) => new FreedOutput(await context.udp(to), context.drops),
});
