import { expect, it } from 'vitest';
import { SteppedClock } from '../../host/base/stepped-clock.js';
import { replyPort } from '../../host/outputs/camera/connect.js';
import { PROFILES, profileSchema } from '../../host/outputs/camera/profiles.js';
import * as visca from '../../host/outputs/camera/visca.js';
import { ViscaLink } from '../../host/outputs/camera/visca-link.js';

const bytes = (hex) => Buffer.from(hex.replaceAll(' ', ''), 'hex');

// The vectors are rows of Sony's command lists for the BRC-X400 and ILME-FR7.
it.each([
  ['up', 0, 0x17, '81 01 06 01 01 17 03 01 FF'],
  ['down', 0, -5, '81 01 06 01 01 05 03 02 FF'],
  ['left', -0x18, 0, '81 01 06 01 18 01 01 03 FF'],
  ['right', 2, 0, '81 01 06 01 02 01 02 03 FF'],
  ['up and left', -3, 4, '81 01 06 01 03 04 01 01 FF'],
  ['to a stop', 0, 0, '81 01 06 01 01 01 03 03 FF'],
])('drives %s', (_, pan, tilt, hex) => expect(visca.driveCommand(pan, tilt)).toEqual(bytes(hex)));

it('puts the type, length and sequence number before a payload', () => {
  expect(visca.wrap(visca.zoomCommand(0x2a1d), 258)).toEqual(
    bytes('0100 0009 00000102 81 01 04 47 02 0A 01 0D FF'),
  );
  expect(visca.wrap(visca.POSITION_INQUIRY, 1)).toEqual(bytes('0110 0005 00000001 81 09 06 12 FF'));
  expect(visca.RESET_PACKET).toEqual(bytes('0200 0001 00000000 01'));
});

it('reads replies, also two in a packet, and skips rubbish', () => {
  expect(visca.parseReplies(bytes('9041FF 9051FF 1234FF 906003FF 905020FF 9050'))).toEqual([
    { kind: 'accepted' },
    { kind: 'finished' },
    { kind: 'error', code: 3 },
  ]);
  expect(['', '0111', '0111 0009 00000001 9041FF'].map(bytes).map(visca.unwrap)).toEqual(Array(3));
});

it.each([
  ['brc-x400', '90 50 0D 0E 00 00 01 02 00 00 FF', -170, 90],
  ['brc-x400', '90 50 02 02 00 00 0F 0C 00 00 FF', 170, -20],
  ['ilme-fr7', '90 50 0F 06 03 05 09 00 0B 03 0B 00 FF', -170, 195],
])('reads the end stops of a %s', (model, hex, panDeg, tiltDeg) => {
  const link = new ViscaLink({ onPacket: () => undefined }, PROFILES[model], new SteppedClock());
  expect(link.anglesIn(visca.parseReplies(bytes(hex))[0])).toEqual({
    panDeg: expect.closeTo(panDeg, 1),
    tiltDeg: expect.closeTo(tiltDeg, 1),
  });
});

it('has only valid profiles', () => {
  for (const profile of Object.values(PROFILES))
    expect(profileSchema.parse(profile)).toEqual(profile);
});

it("chooses Sony's fixed reply port, unless the camera has it on this computer", () => {
  const sony = PROFILES['brc-x400'];
  expect(replyPort({ host: 'camera.invalid', port: 52381 }, sony)).toBe(52381);
  expect(replyPort({ host: '127.0.0.1', port: 52381 }, sony)).toBeUndefined();
});
