// The other end of a MAVLink link, by node-mavlink.
import {
  common,
  MavLinkPacketParser,
  MavLinkPacketSplitter,
  MavLinkProtocolV2,
  minimal,
} from 'node-mavlink';

const REGISTRY = { ...minimal.REGISTRY, ...common.REGISTRY };

/** Every frame whose checksum is right, with its fields, `kind` and `header`. */
export async function decoded(chunks) {
  const splitter = new MavLinkPacketSplitter();
  const parser = splitter.pipe(new MavLinkPacketParser());
  splitter.end(Buffer.concat(chunks));
  return (await parser.toArray()).map(({ header, payload, protocol }) => {
    const type = REGISTRY[header.msgid];
    return {
      ...protocol.data(payload, type),
      kind: type.MSG_NAME,
      header,
      protocol: protocol.constructor.NAME,
    };
  });
}

export const encoded = (type, fields, protocol = new MavLinkProtocolV2(1, 1)) =>
  protocol.serialize(Object.assign(new type(), fields), 0);

export const autopilotHeartbeat = (system = 1) =>
  encoded(
    minimal.Heartbeat,
    { type: 2, autopilot: 3, mavlinkVersion: 3 },
    new MavLinkProtocolV2(system, 1),
  );
