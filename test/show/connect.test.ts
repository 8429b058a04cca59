import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { beforeEach, expect, it, vi } from 'vitest';
import { connectConsole } from '../../host/cli/connect.js';
import { serveShow } from '../../host/cli/show-services.js';
import { announceShow, attachRemedy, runningShows } from '../../host/network/running-shows.js';
import { tcpServer } from '../outputs/loopback.js';
import { freshFolder } from '../outputs/scratch.js';
import { heard, soon, START, startShow } from './harness.js';

let config;
beforeEach(() => {
  vi.stubEnv('UWB_CONFIG_DIR', (config = freshFolder()));
  return () => vi.unstubAllEnvs();
});

async function served(keys, source = {}) {
  const urls = [];
  const onPage = (gui) => urls.push(gui.urls[0]);
  const serve = (show, plan) => serveShow(show, plan, { isUnattended: true, onPage });
  return { ...(await startShow(START + keys, { serve, source })), urls };
}

async function attach(address, script, words = []) {
  const [output, errors] = [new PassThrough(), new PassThrough()];
  const input = typeof script === 'string' ? Readable.from([Buffer.from(script)]) : script;
  const { signal } = new AbortController();
  const succeeded = await connectConsole(
    address,
    { input, output, errors },
    { words, isTerminal: false, signal },
  );
  return { succeeded, output: String(output.read() ?? ''), errors: String(errors.read() ?? '') };
}

it("runs a script on this computer's show, which needs no page", async () => {
  const run = await served(
    "tags: [{ id: A, name: Lead }]\noutputs: [{ type: osc, to: '127.0.0.1:9' }]",
  );
  run.emit(heard(0, 'A', 1), heard(0, 'S', 2));
  const { succeeded, output, errors } = await attach(undefined, 'spare Lead\nS\nfly\nshow\n');
  expect(succeeded).toBe(false);
  expect(errors).toMatch(/line 3: There is no command "fly"/);
  expect(output).toMatch(/^1 +Lead +S +live$/m);
  expect(output).toMatch(/^OSC to 127.0.0.1:9 +ok +Sending$/m);
  expect(readFileSync(run.path, 'utf8')).toContain('id: S');
  const [note] = readdirSync(join(config, 'shows'));
  expect(statSync(join(config, 'shows', note)).mode & 0o077).toBe(0);
  await expect(attach(runningShows()[0].consoleUrl.replace(/\?.*/, ''), '')).rejects.toThrow(
    /token/,
  );
  await run.stop();
  expect(runningShows()).toEqual([]);
});

it("asks before `spare` takes another performer's tag", async () => {
  const run = await served(
    'tags: [{ id: A, name: Lead }, { id: B, name: Bo }, { id: S, name: Spare 1 }]',
  );
  run.emit(heard(0, 'A', 1), heard(0, 'B', 2), heard(0, 'S', 3));
  const leadAfter = async (script, words = []) => ({
    ...(await attach(undefined, script, words)),
    id: run.show.tags().find(({ name }) => name === 'Lead').id,
  });
  const refused = { succeeded: false, id: 'A', errors: expect.stringMatching(/Bo wears.*-y/s) };
  expect(await leadAfter('', ['spare', 'Lead', 'Bo'])).toMatchObject(refused);
  expect(await leadAfter('spare Lead b\nno\n')).toMatchObject(refused);
  expect(await leadAfter('spare Lead Bo\nyes\n')).toMatchObject({ succeeded: true, id: 'B' });
  expect(await leadAfter('spare Lead Bo -y\n')).toMatchObject({ succeeded: true, id: 'A' });
  expect(await leadAfter('spare Lead "Spare 1"\n')).toMatchObject({ succeeded: true, id: 'S' });
});

it("needs the page's token at the page's address, and may then use no files", async () => {
  const network = { master: { portName: 'm' }, nodes: [], subscribe: () => () => undefined };
  const board = async () => ({ portName: 'm', identity: { role: 'master' } });
  const run = await served('page: { port: 0, allowHosts: [stage.example] }', {
    network,
    board,
    portNames: ['m'],
  });
  const [url, token] = run.urls[0].split('#token=');
  await expect(attach(url, '', ['show'])).rejects.toThrow(/asks for its token/);
  expect((await attach(run.urls[0], '', ['show', '--json'])).output).toContain(
    '"title":"show.yaml"',
  );
  const missing = join(run.folder, 'site.json');
  expect((await attach(undefined, '', ['site', 'import', missing])).errors).toMatch(/no such file/);
  vi.stubEnv('UWB_GUI_TOKEN', token);
  const remote = await attach(new URL(url).host, '', ['site', 'import', missing]);
  expect(remote.succeeded).toBe(false);
  expect(remote.errors).not.toMatch(/no such file/);
  expect(run.log()).not.toContain(token);
});

it('says that the show has ended, or that none answers', async () => {
  const run = await served('page: { port: 0 }');
  const input = new PassThrough();
  const attached = attach(run.urls[0], input).catch((error) => error);
  await soon(() => expect(input.listenerCount('readable')).toBe(1));
  await run.stop();
  expect((await attached).message).toMatch(/show has ended/);
  await expect(attach(run.urls[0], '')).rejects.toThrow(/No show answers at 127.0.0.1/);
  await expect(attach('ftp://127.0.0.1', '')).rejects.toThrow(/--connect cannot be/);
});

it("goes on while the page's port is taken, and moves the page when the file says so", async () => {
  const { port } = await tcpServer(() => undefined);
  const run = await served(`page: { port: ${port} }`);
  expect(run.log()).toMatch(/warning: The page: .*in use.*show goes on/);
  expect(run.log()).toContain("Give the show file's page a free port");
  await run.save(`${START}page: { port: 0 }`);
  expect((await fetch(run.urls[0])).status).toBe(200);
  await run.save(START);
  await expect(fetch(run.urls[0])).rejects.toThrow();
});

it('tells a command which show holds its port, and forgets a show that was killed', async () => {
  const note = {
    title: 'Matinee',
    consoleUrl: 'ws://127.0.0.1:9',
    pageUrl: 'http://127.0.0.1:9/',
    ports: ['/dev/a'],
  };
  announceShow(note);
  for (const pid of [process.ppid, 2 ** 31 - 1]) {
    writeFileSync(
      join(config, 'shows', `${pid}.json`),
      JSON.stringify({ ...note, version: 1, pid }),
    );
  }
  expect(attachRemedy('/dev/a')).toMatch(/"Matinee" .*`uwb console --connect`, or open http/);
  expect(attachRemedy('/dev/b')).toBeUndefined();
  expect(readdirSync(join(config, 'shows'))).toHaveLength(2);
  await expect(attach(undefined, '')).rejects.toThrow(/Several shows/);
});
