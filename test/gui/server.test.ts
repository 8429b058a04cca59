import { EventEmitter, once } from 'node:events';
import { request, type IncomingMessage } from 'node:http';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { WebSocket, type ClientOptions } from 'ws';
import type { AccessOptions } from '../../host/gui/access.js';
import { CommandRunner } from '../../host/gui/command-runner.js';
import { Scene } from '../../host/gui/scene.js';
import { MAX_CONSOLES, MAX_MESSAGE_BYTES, MAX_VIEWERS } from '../../host/gui/server.js';
import { GIVE_UP_S, MAX_UNSEEN_FRAMES, Viewer } from '../../host/gui/viewer.js';
import type { Snapshot, Reply } from '../../host/gui/views.js';
import { ScriptedFeed, serveFeed } from './scripted-feed.js';

/** Every request goes to this server on loopback; other names appear in headers only. */
async function serve(access: Partial<AccessOptions> = {}, more = {}) {
  const gui = await serveFeed(new ScriptedFeed(), access, 0, more);
  onTestFinished(() => gui.close());
  const { port, origin, hash } = new URL(gui.urls[0]);
  return {
    port: Number(port),
    token: hash.replace('#token=', ''),
    async get(path: string, headers = {}, method = 'GET') {
      const sent = request({ host: '127.0.0.1', port, path, headers, method }).end();
      return ((await once(sent, 'response'))[0] as IncomingMessage).resume();
    },
    connect: (options: ClientOptions = { origin }, token = '', route = 'live') =>
      new WebSocket(`ws://127.0.0.1:${port}/${route}?token=${token}`, options),
  };
}

/** The first thing that happens: a message's kind, a close code, or the refusal. */
const outcome = (socket: WebSocket) =>
  new Promise((resolve) => {
    socket.on('message', (data) => resolve(JSON.parse(String(data)).kind));
    socket.on('close', resolve).on('error', (error) => resolve(error.message));
  });

const REFUSED = 'Unexpected server response: 403';

describe('the server', () => {
  it('serves the page under a strict policy, and no other file', async () => {
    const { get } = await serve();
    const policy = (await get('/')).headers['content-security-policy'];
    expect(policy).toMatch(/default-src 'none'.*frame-ancestors 'none'/);
    expect(policy).not.toMatch(/unsafe|\*/);
    for (const path of ['/../../package.json', '/main.ts', '//', '/%']) {
      expect((await get(path)).statusCode).toBe(404);
    }
    expect((await get('/', {}, 'POST')).statusCode).toBe(405);
  });

  it('outlives a fault in what it is to show, tells it once, and draws again after it', async () => {
    const warnings = [];
    const gui = await serveFeed(new ScriptedFeed(), {}, 0, {
      log: (_, text) => warnings.push(text),
    });
    onTestFinished(() => gui.close());
    let faults = 0;
    const tracks = vi.spyOn(gui.scene, 'sortedTracks');
    tracks.mockImplementation(() => (++faults <= 3 ? JSON.parse('') : []));
    const { origin } = new URL(gui.urls[0]);
    const kinds = [];
    new WebSocket(`${origin.replace('http', 'ws')}/live`, { origin }).on('message', (data) =>
      kinds.push(JSON.parse(String(data)).kind),
    );
    await vi.waitFor(() => expect(kinds).toContain('frame'), 10_000);
    expect(warnings).toEqual([expect.stringContaining('The page cannot be drawn.')]);
  });

  it('refuses other host names and origins', async () => {
    const { get, connect, port } = await serve();
    const host = `other.example:${port}`;
    expect((await get('/', { host })).statusCode).toBe(403);
    expect((await get('/', { origin: 'http://other.example' })).statusCode).toBe(403);
    for (const origin of [
      undefined,
      'null',
      'http://other.example',
      `http://127.0.0.1:${port + 1}`,
    ]) {
      expect(await outcome(connect({ origin }))).toBe(REFUSED);
    }
    expect(await outcome(connect({ origin: `http://${host}`, headers: { host } }))).toBe(REFUSED);
    expect(await outcome(connect())).toBe('welcome');
  });

  it('tells nothing without the token once it is exposed', async () => {
    const { connect, token } = await serve({ allowedHosts: ['studio.example'] });
    const proxied = { origin: 'https://studio.example', headers: { host: 'studio.example' } };
    expect(await outcome(connect())).toBe(4401);
    expect(await outcome(connect(proxied, 'x'.repeat(16)))).toBe(4401);
    expect(await outcome(connect(proxied, token))).toBe('welcome');
  });

  it('admits a console under the same rules, though it names no page', async () => {
    expect(await outcome((await serve()).connect({}, '', 'console'))).toBe(REFUSED);
    const token = 'a-token-for-this-test';
    const greet = (socket: WebSocket) => socket.send('{"kind":"prompt"}');
    const { connect } = await serve({ token }, { console: greet });
    const attach = (options: ClientOptions, given = token) =>
      outcome(connect(options, given, 'console'));
    expect(await attach({}, '')).toBe(4401);
    expect(await attach({ origin: 'http://other.example' })).toBe(REFUSED);
    expect(await attach({ headers: { host: 'other.example' } })).toBe(REFUSED);
    for (let i = 0; i < MAX_CONSOLES; i++) expect(await attach({})).toBe('prompt');
    expect(await attach({})).toBe(4503);
  });

  it('drops a peer that sends nonsense or too much, and serves on', async () => {
    const { connect } = await serve();
    const long = JSON.stringify({ kind: 'watch', tag: 'x'.repeat(MAX_MESSAGE_BYTES) });
    const cases = [
      ['{', 1008],
      ['null', 1008],
      ['{"kind":"eval"}', 1008],
      [long, 1009],
    ] as const;
    for (const [text, code] of cases) {
      const socket = connect();
      await once(socket, 'open');
      socket.send(text);
      expect((await once(socket, 'close'))[0]).toBe(code);
    }
    expect(await outcome(connect())).toBe('welcome');
  });

  it('answers a bad command with cause and remedy', async () => {
    const socket = (await serve()).connect();
    await once(socket, 'open');
    const ask = (command: unknown) =>
      new Promise<Reply['problem']>((resolve) => {
        socket.on('message', (data) => {
          const message = JSON.parse(String(data));
          if (message.kind === 'reply') resolve(message.problem);
        });
        socket.send(JSON.stringify({ kind: 'command', id: 1, command }));
      });
    expect((await ask({ do: 'place', address: 1, position: [0, 0, 1e9] }))?.remedy).toMatch(
      /-1000 to 1000/,
    );
    expect((await ask({ do: 'name', tag: '__proto__', name: 'x' }))?.cause).toMatch(/no such tag/);
    expect((await ask({ do: 'stop' }))?.cause).toMatch(/No master/);
    expect((await ask({ do: 'reset' }))?.cause).toMatch(/not allowed/);
  });

  it('limits the number of browsers', async () => {
    const { connect } = await serve();
    for (let i = 0; i < MAX_VIEWERS; i++) expect(await outcome(connect())).toBe('welcome');
    expect(await outcome(connect())).toBe(4503);
  });

  it('takes the next port from the usual one, if none is named', async () => {
    const ports = [];
    for (let count = 0; count < 2; count++) {
      const gui = await serveFeed(new ScriptedFeed(), {}, 0, { port: undefined });
      onTestFinished(() => gui.close());
      ports.push(Number(new URL(gui.urls[0]).port));
    }
    expect(ports[0]).toBeGreaterThanOrEqual(8370);
    expect(ports[1]).toBeGreaterThan(ports[0]);
    expect(ports[1]).toBeLessThanOrEqual(8380);
  });

  it('says so when its port is taken', async () => {
    const { port } = await serve();
    await expect(serveFeed(new ScriptedFeed(), {}, port)).rejects.toThrow(`${port}: it is in use`);
  });
});

describe('a slow browser', () => {
  function connectViewer() {
    const feed = new ScriptedFeed();
    const scene = new Scene(feed);
    const frames: Snapshot[] = [];
    const socket = Object.assign(new EventEmitter(), {
      bufferedAmount: 0,
      isTerminated: false,
      send: (text: string) => text.includes('"frame"') && frames.push(JSON.parse(text)),
      terminate: () => (socket.isTerminated = true),
    });
    const runner = new CommandRunner({ network: undefined, nameTag: () => undefined }, scene);
    const viewer = new Viewer(socket as never, scene, runner, '');
    function pass(seconds: number) {
      for (let i = 0; i < seconds * 100; i++) {
        feed.advance(0.01);
        feed.fix('a', [feed.clock.nowS(), 0, 0]);
        viewer.tick(feed.clock.nowS());
      }
    }
    return { socket, frames, pass };
  }

  it('gets nothing while it lags, and then the present', () => {
    const { socket, frames, pass } = connectViewer();
    pass(20);
    expect(frames).toHaveLength(MAX_UNSEEN_FRAMES);
    socket.emit('message', '{"kind":"seen"}');
    pass(1);
    expect(frames).toHaveLength(MAX_UNSEEN_FRAMES + 1);
    const [tag] = frames.at(-1)!.tags;
    expect(tag.fix!.position[0]).toBeCloseTo(20.01);
    expect(tag.path).toHaveLength(101);
  });

  it('cannot fill the server by confirming what it has not read, and is given up', () => {
    const { socket, frames, pass } = connectViewer();
    socket.bufferedAmount = 1;
    for (let i = 0; i < 100; i++) socket.emit('message', '{"kind":"seen"}');
    pass(GIVE_UP_S - 1);
    expect([frames.length, socket.isTerminated]).toEqual([0, false]);
    pass(2);
    expect(socket.isTerminated).toBe(true);
  });
});
