import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Emitter } from '../../host/base/emitter.js';
import type { Port } from '../../host/base/port.js';
import { openBoard, openSerialPort, realClock } from '../../host/index.js';
import { escaped, subnegotiation, TelnetReader } from '../../host/network/link/telnet.js';
import { parseScenario } from '../../host/sim/scenario-file.js';
import { Simulation } from '../../host/sim/simulation.js';
import { openPty } from '../emulator/pty.js';
import { eventually, tcpServer } from '../outputs/loopback.js';
import { needsLinux, needsProgram } from '../support/needs.js';
import { scratchFolder } from '../support/scratch.js';

const folder = scratchFolder();
const ser2net = needsProgram('ser2net');
const ALL_BYTES = Buffer.from(Array.from({ length: 256 }, (_, value) => value));

async function freePort() {
  const { server, port } = await tcpServer(() => undefined);
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Debian's ser2net on loopback, set up as the guide says but with a wrong rate and format. */
async function serve(device: string, accepter = 'telnet(rfc2217),tcp') {
  const port = await freePort();
  const config = join(folder, `${port}.yaml`);
  writeFileSync(
    config,
    `connection: &board\n  accepter: ${accepter},127.0.0.1,${port}\n` +
      `  connector: serialdev,${device},9600n81,local\n  options:\n    chardelay: false\n`,
  );
  const args = ['-n', '-u', '-c', config, '-P', join(folder, `${port}.pid`)];
  let child = spawn(ser2net!, args, { stdio: 'ignore' });
  onTestFinished(() => void child.kill('SIGKILL'));
  const name = `rfc2217://127.0.0.1:${port}`;
  return {
    name,
    signal: (signal: NodeJS.Signals) => child.kill(signal),
    async restart() {
      await (child.kill('SIGKILL') && once(child, 'exit'));
      child = spawn(ser2net!, args, { stdio: 'ignore' });
    },
    /** Waits only for ser2net to listen. */
    async open(): Promise<Port> {
      let outcome;
      await eventually(async () => {
        outcome = await openSerialPort(name).catch((error) => error);
        expect(outcome.message ?? '').not.toContain('ECONNREFUSED');
      });
      if (outcome instanceof Error) throw outcome;
      onTestFinished(() => outcome.close());
      return outcome;
    },
  };
}

/** A pseudo-terminal that sends back what it gets, and notes the rates that it is set to. */
async function echo() {
  const data = new Emitter<[Uint8Array]>();
  const bauds: number[] = [];
  const pty = await openPty({
    write: (bytes) => data.emit(bytes),
    onData: (listener) => data.on(listener),
    setBaud: (baud) => void bauds.push(baud),
  } as Port);
  onTestFinished(() => pty.close());
  return { path: pty.path, bauds };
}

describe.skipIf(!ser2net || !needsLinux())('a port behind ser2net', () => {
  it('carries every byte value, sets the rate, and outlives a frozen and a restarted server', async () => {
    const { path, bauds } = await echo();
    const server = await serve(path);
    const port = await server.open();
    const chunks: Uint8Array[] = [];
    const connections: boolean[] = [];
    port.onData((bytes) => chunks.push(bytes));
    port.onConnection((connected) => connections.push(connected));
    const sent = Buffer.concat([ALL_BYTES, Buffer.from('\r\0\r\n\xff\xff', 'latin1')]);
    port.setBaud(460800);
    port.write(sent);
    await eventually(() => expect(Buffer.concat(chunks)).toEqual(sent));
    expect(bauds.at(-1)).toBe(460800);
    await expect(openSerialPort(server.name)).rejects.toThrow('is in use by another program');

    // As after a pulled network cable, the connection stays open and nothing comes.
    server.signal('SIGSTOP');
    await eventually(() => expect(connections).toEqual([false]));
    await server.restart();
    await eventually(() => expect(connections).toEqual([false, true]));
    port.write(Buffer.from('back'));
    await eventually(() => expect(Buffer.concat(chunks).toString('latin1')).toMatch(/back$/));
    expect(bauds.at(-1)).toBe(115200);
  });

  it('reaches a board, at the fast rate', async () => {
    const scenario = parseScenario({ master: { position: [0, 0, 0] }, anchors: [] });
    const simulation = await Simulation.create(scenario);
    await simulation.runFor(1.5);
    const running = simulation.start();
    const pty = await openPty(simulation.port('master'));
    onTestFinished(async () => {
      running.stop();
      await pty.close();
      simulation.close();
    });
    const server = await serve(pty.path);
    const board = await openBoard(await server.open(), realClock, { timeoutS: 30 });
    expect(board).toMatchObject({ name: `the master on ${server.name}`, baud: 460800 });
    expect((await board.settings()).preambleCode).toBe(9);
    await board.close();
  });

  it('says when the other computer has no such serial port', async () => {
    const server = await serve(join(folder, 'absent'));
    await expect(server.open()).rejects.toThrow('cannot open its serial port');
  });
});

describe('the name of a port on another computer', () => {
  it.each(['rfc2217://127.0.0.1', 'tcp://127.0.0.1:1', 'rfc2217://127.0.0.1:1/tty', 'rfc2217://'])(
    'is not %s',
    (name) => expect(openSerialPort(name)).rejects.toMatchObject({ code: 'bad-input' }),
  );

  it('may lead to nothing, or to another kind of server', async () => {
    await expect(openSerialPort(`rfc2217://127.0.0.1:${await freePort()}`)).rejects.toMatchObject({
      code: 'not-found',
      message: expect.stringContaining('ECONNREFUSED'),
    });
    const { port } = await tcpServer((socket) => socket.end('Hello\r\n'));
    await expect(openSerialPort(`rfc2217://127.0.0.1:${port}`)).rejects.toMatchObject({
      remedy: expect.stringContaining('telnet(rfc2217)'),
    });
  });
});

it('tells Telnet commands from data, however they are cut up', () => {
  const stream = Buffer.concat([
    Buffer.from([255, 253, 44]),
    escaped(ALL_BYTES),
    subnegotiation(44, 101, 0, 255, 240),
    Buffer.from([255, 241, 65]),
  ]);
  const seen: number[][] = [];
  const reader = new TelnetReader({
    negotiate: (...command) => seen.push(command),
    subnegotiate: (bytes) => seen.push(bytes),
  });
  const data = Buffer.concat([...stream].map((byte) => reader.push(Uint8Array.of(byte))));
  expect([...data]).toEqual([...ALL_BYTES, 65]);
  expect(seen).toEqual([
    [253, 44],
    [44, 101, 0, 255, 240],
  ]);
});
