import { afterEach, expect, it } from 'vitest';
import { SteppedClock } from '../../host/base/stepped-clock.js';
import { timecode } from '../../host/outputs/export/timecode-listener.js';
import { listenUdp } from '../../host/outputs/udp-listener.js';
import { freePort } from '../lights/wire.js';
import { udpReceiver } from '../outputs/loopback.js';

const closing = [];
afterEach(() => Promise.all(closing.splice(0).map((one) => one.close())));

const packet = (frames, type, { stream = 0, hours = 17 } = {}) =>
  Buffer.concat([
    Buffer.from('Art-Net\0\x00\x97\x00\x0e\x00', 'latin1'),
    Buffer.from([stream, frames, 45, 30, hours, type]),
  ]);

it('records the labels of running Art-Net timecode, and nothing else', async () => {
  const clock = new SteppedClock();
  const listen = { host: '127.0.0.1', port: await freePort() };
  const marks = [];
  const context = { clock, inform: () => undefined, record: (_, mark) => marks.push(mark) };
  const output = await timecode.open({ listen }, context);
  let onHeard;
  closing.push(output, await listenUdp(listen, { purpose: 'the test' }, () => onHeard()));
  const { socket } = await udpReceiver();
  const ignored = [
    packet(3, 3),
    packet(25, 1),
    packet(4, 4),
    packet(4, 1, { stream: 1 }),
    packet(4, 1, { hours: 24 }),
  ];
  for (const bytes of [0, 1, 2, 3]
    .map((type) => packet(type, type))
    .concat(ignored, [packet(4, 1).subarray(0, 18)])) {
    clock.advanceTo(clock.nowS() + 0.125);
    await new Promise((resolve) => {
      onHeard = resolve;
      socket.send(bytes, listen.port, listen.host);
    });
  }
  const label = { version: 1, hours: 17, minutes: 30, seconds: 45 };
  expect(marks).toEqual(
    [24, 25, 29.97, 30].map((rate, frames) => ({
      ...label,
      timeS: (1 + frames) / 8,
      frames,
      rate,
    })),
  );
  expect(output.health()).toEqual({ state: 'ok', text: '17:30:45:03 at 30 fps' });
  clock.advanceTo(3);
  expect(output.health().state).toBe('waiting');
});
