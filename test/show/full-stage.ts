// Ten performers on simulated boards in this process, and `uwb run` in another, joined by a
// pseudo-terminal. Every receiver is on loopback. It serves a long test and a benchmark.
import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { connectAsync } from 'mqtt';
import { WebSocket } from 'ws';
import { realClock } from '../../host/base/clock.js';
import { Emitter } from '../../host/base/emitter.js';
import { deviceIdText } from '../../host/network/decode.js';
import { LineReader } from '../../host/network/link/line-reader.js';
import { HostStore } from '../../host/network/site/store.js';
import { parseScenario } from '../../host/sim/scenario-file.js';
import { Simulation } from '../../host/sim/simulation.js';
import { Commission } from '../../host/sources/commission.js';
import { FixStatus } from '../../shared/protocol.js';
import { ModelCamera } from '../camera/model-camera.js';
import { openPty } from '../emulator/pty.js';
import { STUDIO } from '../support/rig.js';
import { startUwb } from '../support/run-uwb.js';

export const CAMERA_POSE = { position: [4, -3, 2], headingDeg: 0, pitchDeg: 0, rollDeg: 0 };
/** The same in every thread and process. */
export const nowMs = () => Number(process.hrtime.bigint()) / 1e6;

export async function until(check, what: string, limitS = 120) {
  for (const endMs = nowMs() + 1000 * limitS; !check(); await delay(20)) {
    if (nowMs() > endMs) throw new Error(`Waited in vain for ${what}.`);
  }
}

/**
 * A receiver is meant to be another computer. So it takes the kernel's time of arrival (SIOCGSTAMP),
 * and looks at its socket only now and then, for waking it would take the processor from the show.
 */
const RECEIVER = `
  const { parentPort } = require('node:worker_threads');
  const socket = require('node:dgram').createSocket({ type: 'udp4', recvBufferSize: 1 << 21 });
  const libc = require('koffi').load(null);
  const control = libc.func('int ioctl(int, unsigned long, void *)');
  const timeOfDay = libc.func('int gettimeofday(void *, void *)');
  const [arrival, now] = [new BigInt64Array(2), new BigInt64Array(2)];
  let batch = [];
  socket.on('message', (bytes) => {
    if (control(socket._handle.fd, 0x8906, arrival) < 0) throw new Error('No time of arrival');
    timeOfDay(now, null);
    const waitedUs = 1000000n * (now[0] - arrival[0]) + now[1] - arrival[1];
    batch.push({ atMs: Number(process.hrtime.bigint() / 1000n - waitedUs) / 1e3, bytes });
  });
  socket.bind(0, '127.0.0.1', () => parentPort.postMessage(socket.address().port));
  const nap = new Int32Array(new SharedArrayBuffer(4));
  (function pass() {
    if (batch.length > 0) parentPort.postMessage(batch.splice(0));
    Atomics.wait(nap, 0, 0, 15);
    setImmediate(pass);
  })();`;

async function timedReceiver(closers) {
  const worker = new Worker(RECEIVER, { eval: true, execArgv: ['--no-deprecation'] });
  closers.push(() => worker.terminate());
  const [port] = await once(worker, 'message');
  const packets = [];
  worker.on('message', (batch) => packets.push(...batch));
  return { packets, to: `127.0.0.1:${port}` };
}

async function cameraOnLoopback(closers) {
  const [socket, camera, heardMs] = [createSocket('udp4'), new ModelCamera(realClock), []];
  let port;
  socket.on(
    'message',
    (packet, from) => (heardMs.push(nowMs()), (port = from.port), camera.send(packet)),
  );
  camera.onPacket((packet) => port && socket.send(packet, port, '127.0.0.1'));
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  closers.push(() => ((port = undefined), socket.close()));
  return { camera, heardMs, address: `127.0.0.1:${socket.address().port}` };
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Tag N walks to and fro along y = 0.75 + N / 2, so its y tells who it is. */
export const laneOf = (y: number) => Math.round(2 * (y - 0.75));

async function commissioned(performers: number) {
  const tags = Array.from({ length: performers }, (_, lane) => ({
    reports: true,
    loop: true,
    path: [0, 1, 0].map((far, leg) => [leg * (4 + lane / 5), 2 + 4 * far, 0.75 + lane / 2, 1.5]),
  }));
  const simulation = await Simulation.create(parseScenario({ ...STUDIO, rateHz: 50, tags }));
  const commission = new Commission(simulation, { store: new HostStore(), reportsBy: 'air' });
  await simulation.run(commission.ready, 60);
  commission.close();
  await simulation.runFor(4);
  return simulation;
}

export async function fullStage(mosquitto: string, performers = 10) {
  const closers = [];
  const folder = mkdtempSync(join(tmpdir(), 'uwb-stage-'));
  const sockets = ['left', 'right'].map((name) => join(folder, name));
  const env = { UWB_CONFIG_DIR: join(folder, 'settings'), UWB_PORTS: sockets.join() };
  const simulation = await commissioned(performers);
  const ids = [...Array(performers).keys()].map((lane) =>
    deviceIdText(simulation.node(`tag:${lane}`).deviceId),
  );
  const [psn, osc, adm] = await Promise.all([1, 2, 3].map(() => timedReceiver(closers)));
  const camera = await cameraOnLoopback(closers);
  const brokerPort = await freePort();
  const cameraFile = {
    version: 1,
    address: camera.address,
    model: 'brc-x400',
    sightings: [],
    pose: CAMERA_POSE,
  };
  writeFileSync(join(folder, 'camera.json'), JSON.stringify(cameraFile));
  writeFileSync(
    join(folder, 'broker.conf'),
    `listener ${brokerPort} 127.0.0.1\nallow_anonymous true\n`,
  );
  const path = join(folder, 'show.yaml');
  const text = `version: 1
source: { ports: ['${deviceIdText(simulation.node('master').deviceId)}'] }
tags: [{ id: '${ids[0]}', name: Lead, number: 20 }]
page: { port: 0 }
record: takes
cameras: [{ file: camera.json, tag: Lead }]
outputs:
  - { type: psn, to: '${psn.to}' }
  - { type: osc, to: '${osc.to}' }
  - { type: osc, to: '${adm.to}', preset: adm, filter: { smooth: true, leadS: 0.05 } }
  - { type: mqtt, to: 'mqtt://127.0.0.1:${brokerPort}' }
`;
  writeFileSync(path, text);
  closers.push(simulation.start({ speed: 1 }).stop);
  /** What has left the master, with the moment at which its last byte went to the terminal. */
  const serialFixes = [];
  const [mqtt, pageMs] = [[], []];
  return {
    ...{ folder, path, text, simulation, ids, psn, osc, adm, camera, serialFixes, mqtt, pageMs },
    uwb(...words: string[]) {
      const run = startUwb(words, env);
      closers.push(() => run.child.kill('SIGKILL'));
      return run;
    },
    /** Returns a function that pulls the cable. */
    async plugIn(socket = 'left') {
      const port = simulation.port('master');
      const takeFix = (fix) =>
        fix.status === FixStatus.ok && serialFixes.push({ ...fix, atMs: nowMs() });
      const reader = new LineReader({
        text() {},
        message: (one) => one.kind === 'fix' && takeFix(one),
      });
      port.onData((bytes) => reader.push(bytes));
      const pty = await openPty(port);
      symlinkSync(pty.path, join(folder, socket));
      let pulled;
      const pull = () => (pulled ??= Promise.all([pty.close(), port.close()]));
      closers.push(pull);
      return pull;
    },
    /** What this computer takes to pass a line from a terminal to UDP with no show: socat alone. */
    async bareDelaysMs(seconds: number) {
      const lines = new Emitter<[Uint8Array]>();
      const pty = await openPty({ onData: (take) => lines.on(take), write() {}, setBaud() {} });
      const { packets, to } = await timedReceiver(closers);
      const relay = spawn('socat', ['-u', `open:${pty.path}`, `udp:${to}`]);
      await delay(500);
      for (const endMs = nowMs() + 1000 * seconds; nowMs() < endMs; await delay(5)) {
        lines.emit(Buffer.from(`${nowMs()}\n`));
      }
      relay.kill();
      await pty.close();
      return packets.map(({ atMs, bytes }) => atMs - parseFloat(Buffer.from(bytes).toString()));
    },
    async startBroker() {
      const broker = spawn(mosquitto, ['-c', join(folder, 'broker.conf')], {
        stdio: ['ignore', 'ignore', 'pipe'],
      });
      closers.push(() => broker.kill('SIGKILL'));
      let said = '';
      broker.stderr.on('data', (bytes) => (said += bytes));
      await until(() => said.includes('running'), 'the broker');
      const client = await connectAsync(`mqtt://127.0.0.1:${brokerPort}`);
      closers.push(() => client.endAsync(true));
      client.on('error', () => undefined);
      client.on('message', (topic, body) =>
        mqtt.push({
          topic,
          atMs: nowMs(),
          ageMs: Date.now() - JSON.parse(body).utcMs,
          ...JSON.parse(body),
        }),
      );
      await client.subscribeAsync('#');
      return broker;
    },
    async openPage(url: string) {
      const socket = new WebSocket(`${url.replace('http', 'ws')}live`, {
        origin: url.slice(0, -1),
      });
      closers.push(() => socket.terminate());
      socket.on('error', () => undefined);
      socket.on('message', (bytes) => {
        const { kind } = JSON.parse(bytes);
        if (kind !== 'frame') return;
        pageMs.push(nowMs());
        socket.send('{"kind":"seen"}');
      });
      await once(socket, 'open');
    },
    async close() {
      for (const close of closers.reverse()) await close();
      simulation.close();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

export const SURVEY_ONE = ['console', '--connect', 'pos', '8', '--yes'];
