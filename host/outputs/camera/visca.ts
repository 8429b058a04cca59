// VISCA payloads, and Sony's header for carrying them over UDP.

/** On IP, the controller is always address 0 and the camera address 1. */
const TO_CAMERA = 0x81;
const FROM_CAMERA = 0x90;
const TERMINATOR = 0xff;
const COMMAND = 0x01;
const INQUIRY = 0x09;
const HEADER_BYTES = 8;
const PAYLOAD_TYPE = { command: 0x0100, inquiry: 0x0110, control: 0x0200 };
const CONTROL_RESET = 0x01;
const CONTROL_ERROR = 0x0f;

const message = (...bytes: number[]): Buffer => Buffer.from([TO_CAMERA, ...bytes, TERMINATOR]);

export const POSITION_INQUIRY = message(INQUIRY, 0x06, 0x12);
export const ZOOM_INQUIRY = message(INQUIRY, 0x04, 0x47);

export const isInquiry = (payload: Buffer): boolean => payload[1] === INQUIRY;

/** Speeds are the camera's own steps: positive to the right and up, 0 to stop. */
export function driveCommand(panStep: number, tiltStep: number): Buffer {
  const speeds = [panStep, tiltStep].map((step) => Math.max(1, Math.abs(step)));
  const pan = panStep === 0 ? 3 : panStep > 0 ? 2 : 1;
  const tilt = tiltStep === 0 ? 3 : tiltStep > 0 ? 1 : 2;
  return message(COMMAND, 0x06, 0x01, ...speeds, pan, tilt);
}

export function zoomCommand(position: number): Buffer {
  return message(COMMAND, 0x04, 0x47, ...[12, 8, 4, 0].map((shift) => (position >> shift) & 0xf));
}

/** A two's complement number, one nibble to a byte, the highest first. */
export function fromNibbles(bytes: Uint8Array): number {
  const spareBits = 32 - 4 * bytes.length;
  return (bytes.reduce((value, nibble) => (value << 4) | nibble, 0) << spareBits) >> spareBits;
}

export type Reply =
  | { kind: 'accepted' | 'finished' }
  | { kind: 'answer'; nibbles: Buffer }
  | { kind: 'error'; code: number };

/** The error of a command that a later one has replaced, which is no refusal. */
export const CANCELLED = 0x04;

/** By the error codes of Sony's command lists. */
const ERRORS: Record<number, [name: string, remedy: string]> = {
  0x02: ['syntax error', 'Check its model.'],
  0x03: ['buffer full', 'Check that nothing else controls it.'],
  0x41: ['not executable', 'Check that it is not in standby or a menu, or tracking by itself.'],
};

export function refusal(what: string, code: number): { cause: string; remedy: string } {
  const [name, remedy] = ERRORS[code] ?? [`error ${code}`, 'Check its model.'];
  return { cause: `The camera refuses ${what} (${name}).`, remedy };
}

function parseReply(bytes: Buffer): Reply | undefined {
  if (bytes[0] !== FROM_CAMERA) return undefined;
  const data = bytes.subarray(2);
  const type = bytes[1] >> 4;
  if (type === 4 && data.length === 0) return { kind: 'accepted' };
  if (type === 5 && data.length === 0) return { kind: 'finished' };
  if (type === 5 && data.every((byte) => byte < 16)) return { kind: 'answer', nibbles: data };
  if (type === 6 && data.length === 1) return { kind: 'error', code: data[0] };
  return undefined;
}

/** Some cameras put two replies in one packet. Whatever is not a reply is left out. */
export function parseReplies(payload: Buffer): Reply[] {
  const replies: Reply[] = [];
  for (let start = 0, end; (end = payload.indexOf(TERMINATOR, start)) >= 0; start = end + 1) {
    const reply = parseReply(payload.subarray(start, end));
    if (reply) replies.push(reply);
  }
  return replies;
}

function withHeader(type: number, payload: Buffer, sequence: number): Buffer {
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUInt16BE(type);
  header.writeUInt16BE(payload.length, 2);
  header.writeUInt32BE(sequence, 4);
  return Buffer.concat([header, payload]);
}

export function wrap(payload: Buffer, sequence: number): Buffer {
  const type = isInquiry(payload) ? PAYLOAD_TYPE.inquiry : PAYLOAD_TYPE.command;
  return withHeader(type, payload, sequence);
}

/** Makes the camera forget the sequence number that it expects. */
export const RESET_PACKET = withHeader(PAYLOAD_TYPE.control, Buffer.from([CONTROL_RESET]), 0);

export function unwrap(
  packet: Buffer,
): { sequence: number; payload: Buffer; needsReset: boolean } | undefined {
  const payload = packet.subarray(HEADER_BYTES);
  if (payload.length === 0 || packet.readUInt16BE(2) !== payload.length) return undefined;
  const isControl = packet[0] === PAYLOAD_TYPE.control >> 8;
  const needsReset = isControl && payload[0] === CONTROL_ERROR;
  return { sequence: packet.readUInt32BE(4), payload, needsReset };
}
