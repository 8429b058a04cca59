import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { freshFolder } from './scratch.js';

export const eventually = (check) => vi.waitFor(check, { timeout: 150_000, interval: 50 });

/** A UDP receiver on loopback that keeps what arrives. */
export async function udpReceiver() {
  const socket = createSocket({ type: 'udp4', recvBufferSize: 1 << 20 });
  const packets = [];
  socket.on('message', (packet) => packets.push(packet));
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void socket.close());
  const { port } = socket.address();
  return { socket, packets, endpoint: { host: '127.0.0.1', port }, text: `127.0.0.1:${port}` };
}

/** A TCP server on loopback, which is closed with the test. */
export async function tcpServer(onConnection) {
  const sockets = [];
  const server = createServer((socket) => {
    sockets.push(socket.on('error', () => undefined));
    onConnection(socket);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    sockets.forEach((socket) => socket.destroy());
    server.close();
  });
  return { server, port: server.address().port };
}

/** Mosquitto on a free port of loopback. */
export async function startBroker(program) {
  const { server, port } = await tcpServer(() => undefined);
  await new Promise((resolve) => server.close(resolve));
  const config = join(freshFolder(), 'mosquitto.conf');
  writeFileSync(config, `listener ${port} 127.0.0.1\nallow_anonymous true\n`);
  let child;
  async function start() {
    child = spawn(program, ['-c', config], { stdio: ['ignore', 'ignore', 'pipe'] });
    await new Promise((resolve, reject) => {
      child.stderr.on('data', (text) => String(text).includes('running') && resolve(0));
      child.once('exit', () => reject(new Error('mosquitto did not start')));
    });
  }
  await start();
  onTestFinished(() => void child.kill('SIGKILL'));
  const stop = () => child.kill('SIGKILL') && once(child, 'exit');
  return { url: `mqtt://127.0.0.1:${port}`, start, stop, signal: (name) => child.kill(name) };
}
