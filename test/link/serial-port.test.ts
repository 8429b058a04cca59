import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import type { Port } from '../../host/base/port.js';
import {
  openSerialPort,
  systemDriver,
  type PortInfo,
  type SerialDriver,
} from '../../host/network/link/serial-port.js';
import { needsProgram } from '../support/needs.js';
import { scratchFolder } from '../support/scratch.js';

const folder = scratchFolder();
const socat = needsProgram('socat');
const eventually = (check: () => void) => vi.waitFor(check, { timeout: 60_000, interval: 10 });

function watch(port: Port) {
  const seen = { text: '', connections: [] as boolean[] };
  port.onData((bytes) => (seen.text += Buffer.from(bytes).toString('latin1')));
  port.onConnection((connected) => seen.connections.push(connected));
  onTestFinished(() => port.close());
  return seen;
}

/** A pseudo-terminal that sends back what it gets. Returns a function that unplugs it. */
async function plugInEcho(path: string) {
  const child = spawn(socat!, [`pty,link=${path},rawer`, 'pipe']);
  onTestFinished(() => void child.kill());
  await eventually(() => expect(existsSync(path)).toBe(true));
  return () => child.kill() && once(child, 'exit');
}

describe.skipIf(!socat)('a serial port on a pseudo-terminal', () => {
  const driver = { list: async () => [], open: systemDriver.open.bind(systemDriver) };

  it('carries every byte value, and reopens after the cable was out', async () => {
    const path = join(folder, 'echo');
    const unplug = await plugInEcho(path);
    const port = await openSerialPort(path, driver);
    const seen = watch(port);
    const all = Buffer.from(Array.from({ length: 256 }, (_, value) => value));
    port.setBaud(460800);
    port.write(all);
    await eventually(() => expect(seen.text).toBe(all.toString('latin1')));

    await unplug();
    await eventually(() => expect(seen.connections).toEqual([false]));
    port.write(Buffer.from('lost'));
    await plugInEcho(path);
    await eventually(() => expect(seen.connections).toEqual([false, true]));
    port.write(Buffer.from('back'));
    await eventually(() => expect(seen.text.slice(256)).toBe('back'));
  });

  it('says why a port cannot be opened, and frees one that is closed', async () => {
    const path = join(folder, 'busy');
    await expect(openSerialPort(path, driver)).rejects.toMatchObject({ code: 'not-found' });
    await plugInEcho(path);
    const first = await openSerialPort(path, driver);
    await expect(openSerialPort(path, driver)).rejects.toThrow('in use by another program');
    await first.close();
    await (await openSerialPort(path, driver)).close();
    writeFileSync(join(folder, 'file'), '');
    await expect(openSerialPort(join(folder, 'file'), driver)).rejects.toThrow('as a serial port');
  });
});

describe('a serial port on USB', () => {
  /** As on Linux, where reading an unplugged port may neither fail nor end. */
  function usb(ports: PortInfo[]) {
    const log: string[] = [];
    const driver: SerialDriver = {
      list: async () => ports,
      async open({ path, baudRate }) {
        const device = ports.find((port) => port.path === path)!;
        log.push(`open ${path} ${baudRate}`);
        return {
          read: () => new Promise(() => {}),
          write: async (bytes) => void log.push(`write ${bytes}`),
          update: async (options) => void log.push(`baud ${options.baudRate}`),
          close: async () => void log.push(`close ${path}`),
          async drain() {
            if (!ports.includes(device)) throw new Error('Input/output error');
          },
        };
      },
    };
    return { driver, log };
  }

  it('follows its probe to a new path, and not another probe to the old one', async () => {
    const ports = [{ path: 'A', serialNumber: '1' }];
    const { driver, log } = usb(ports);
    const port = await openSerialPort('A', driver);
    const seen = watch(port);
    port.write(Buffer.from('slow'));
    port.setBaud(460800);
    port.write(Buffer.from('fast'));
    await eventually(() => expect(log).toContain('write fast'));
    ports.splice(0, 1, { path: 'A', serialNumber: '2' }, { path: 'B', serialNumber: '1' });
    await eventually(() => expect(seen.connections).toEqual([false, true]));
    port.write(Buffer.from('last'));
    await port.close();
    expect(log).toEqual([
      ...['open A 115200', 'write slow', 'baud 460800', 'write fast', 'close A'],
      ...['open B 115200', 'write last', 'close B'],
    ]);
  });

  it('advises the dialout group when access is forbidden', async () => {
    const open = () => Promise.reject(new Error('Error: Permission denied, cannot open A'));
    await expect(openSerialPort('A', { list: async () => [], open })).rejects.toMatchObject({
      remedy: expect.stringContaining('dialout'),
    });
  });
});
