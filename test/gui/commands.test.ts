// The page's commands against a network that answers when the test lets it.
import { EventEmitter } from 'node:events';
import { describe, expect, it, vi } from 'vitest';
import { CommandRunner } from '../../host/gui/command-runner.js';
import { parseCommand } from '../../host/gui/commands.js';
import { Scene } from '../../host/gui/scene.js';
import { Viewer } from '../../host/gui/viewer.js';
import { coverage } from '../../host/maths/plan/index.js';
import { ANCHORS, ScriptedFeed } from './scripted-feed.js';

const SURVEY = { do: 'survey', heights: [], keep: [], frame: {}, estimateDelays: false };
const PROPOSAL = { nodes: [], ranges: [{}], rmsResidualM: 0.01, warnings: [] };
const settled = () => new Promise(setImmediate);

function pending() {
  let resolve;
  return { promise: new Promise((done) => (resolve = done)), resolve };
}

function setUp(more = {}, show = undefined) {
  const feed = new ScriptedFeed();
  const scene = new Scene(feed);
  const network = {
    master: { connected: true },
    parameters: { fixedHeightM: null },
    nodes: [{ address: 1, position: [0, 0, 0] }],
    start: vi.fn(),
    stop: vi.fn(),
    survey: vi.fn(async () => PROPOSAL),
    applySurvey: vi.fn(),
    setPosition: vi.fn(async (_, position) => void (network.nodes[0].position = position)),
  };
  const controls = { network, nameTag: vi.fn(), ...more };
  const runner = new CommandRunner(controls, scene, { show });
  const run = async (command, browser) => runner.run(parseCommand(command), browser);
  return { feed, scene, network, controls, runner, run };
}

function browserOn({ scene, runner }) {
  const replies = [];
  const socket = Object.assign(new EventEmitter(), {
    send: (text) => replies.push(JSON.parse(text)),
  });
  new Viewer(socket, scene, runner, '');
  const ask = (command) =>
    socket.emit('message', JSON.stringify({ kind: 'command', id: 1, command }));
  return { socket, replies, ask };
}

describe('changes to the network', () => {
  it('go one at a time, also after one has failed', async () => {
    const { network, run } = setUp();
    const slow = pending();
    network.stop.mockReturnValueOnce(slow.promise);
    const first = run({ do: 'stop' });
    await expect(run({ do: 'start' })).rejects.toThrow('Another change is under way');
    await expect(run({ do: 'start' })).rejects.toThrow('Another change is under way');
    expect(network.start).not.toHaveBeenCalled();
    slow.resolve(Promise.reject(new Error('no answer')));
    await expect(first).rejects.toThrow('no answer');
    await run({ do: 'start' });
    expect(network.start).toHaveBeenCalledOnce();
  });

  it('wait for a survey, until it is cancelled', async () => {
    const { network, run, runner } = setUp();
    network.survey.mockImplementation(
      ({ signal }) => new Promise((_, reject) => signal.addEventListener('abort', reject)),
    );
    await run(SURVEY);
    await expect(run({ do: 'stop' })).rejects.toThrow('A survey is under way');
    await run({ do: 'discard' });
    await settled();
    expect(runner.view.survey).toEqual({ step: 'idle' });
    await run({ do: 'stop' });
  });

  it("pass on the survey's form, and apply only the result that was shown", async () => {
    const { network, run, runner } = setUp();
    await run(SURVEY);
    await settled();
    const old = runner.view.survey.preview.id;
    const form = { heights: [{ address: 70, heightM: 2 }], keep: [3], frame: { origin: 1 } };
    await run({ ...SURVEY, ...form, estimateDelays: true });
    await settled();
    expect(network.survey.mock.lastCall[0]).toMatchObject({
      heights: [{ id: '70', zM: 2 }],
      keep: [3],
      frame: { origin: '1' },
      estimateDelays: true,
    });
    await expect(run({ do: 'apply', survey: old })).rejects.toThrow('no longer on offer');
    expect(network.applySurvey).not.toHaveBeenCalled();
  });

  it('flip the stored positions as a preview, and apply only a correction that is on offer', async () => {
    const { network, run, runner } = setUp();
    network.nodes = ANCHORS.map((anchor) => ({ ...anchor, role: 'anchor' }));
    await run({ do: 'flip', how: 'top-bottom' });
    const [master, first] = runner.view.survey.preview.anchors.map(({ position }) => position[2]);
    expect(master - first).toBeCloseTo(-2.7);
    const findings = [{ message: 'Swapped', correction: PROPOSAL }];
    network.siteCheck = { findings, pairs: [], unchecked: [] };
    await expect(run({ do: 'correct', finding: 'Moved' })).rejects.toThrow('no longer on offer');
    expect(network.applySurvey).not.toHaveBeenCalled();
    await run({ do: 'correct', finding: 'Swapped' });
    expect(network.applySurvey.mock.calls).toEqual([[PROPOSAL]]);
  });

  it('can be undone for 20 steps', async () => {
    const { network, run } = setUp();
    for (let x = 1; x <= 21; x++) await run({ do: 'place', address: 1, position: [x, 0, 0] });
    for (let step = 0; step < 20; step++) await run({ do: 'undo' });
    expect(network.nodes[0].position).toEqual([1, 0, 0]);
    await expect(run({ do: 'undo' })).rejects.toThrow('nothing to undo');
  });

  it('name the line of a bad site file, and change nothing', async () => {
    const base64 = Buffer.from('{\n"format": "other"}').toString('base64');
    await expect(setUp().run({ do: 'import-site', file: 'a.json', base64 })).rejects.toThrow(
      /a\.json.*2.*not a site file/,
    );
  });
});

it('blinks the node that is asked for, also during a change', async () => {
  const { network, run } = setUp();
  const blinks = [];
  network.node = (address) => ({ blink: ({ seconds }) => blinks.push([address, seconds]) });
  network.stop.mockReturnValueOnce(pending().promise);
  void run({ do: 'stop' });
  await run({ do: 'blink', address: 80, seconds: 30 });
  expect(blinks).toEqual([[80, 30]]);
});

it('runs no more than eight commands of one browser at once', async () => {
  const page = setUp();
  page.network.node = () => ({ blink: () => pending().promise });
  const { ask, replies } = browserOn(page);
  for (let count = 0; count < 9; count++) ask({ do: 'blink', address: 1, seconds: 5 });
  await settled();
  expect(replies.slice(1).map(({ problem }) => problem.cause)).toEqual([
    'Too many commands are under way.',
  ]);
});

it('leaves unwell anchors out of the coverage, and counts a fixed height', async () => {
  const { feed, network, run } = setUp();
  const meanErrorM = async () => {
    const { errorM } = (await run({ do: 'coverage', heightM: 1.5 })).coverage;
    return errorM.reduce((sum, cell) => sum + cell, 0) / errorM.length;
  };
  const places = ANCHORS.map(({ position }) => position);
  const planned = coverage(places, { heightM: 1.5 }).cells.map(({ errorM }) => errorM);
  const whole = await meanErrorM();
  expect(whole).toBeCloseTo(planned.reduce((sum, cell) => sum + cell) / planned.length, 6);
  feed.site(ANCHORS.map((one) => (one.address > 6 ? { ...one, health: 'silent' } : one)));
  const reduced = await meanErrorM();
  expect(reduced).toBeGreaterThan(1.05 * whole);
  network.parameters.fixedHeightM = 1.5;
  expect(await meanErrorM()).toBeLessThan(0.9 * reduced);
});

describe('tags', () => {
  it('exchange numbers, and a spare takes over from a lost one', async () => {
    const { feed, scene, controls, run } = setUp({ numberTag: vi.fn(), replaceTag: vi.fn() });
    feed.fix('a', [1, 1, 1], { name: 'Lead', number: 1 });
    feed.fix('b', [2, 2, 1], { number: 2 });
    const labels = () =>
      [...scene.tracks.values()].map(({ id, name, number }) => [id, name, number]);
    await run({ do: 'number', tag: 'a', number: 2 });
    expect(labels().join(' ')).toBe('a,Lead,2 b,b,1');
    feed.emit({ kind: 'lost', tag: 'a', name: 'Lead', number: 2, timeS: 0, reason: 'silent' });
    await expect(run({ do: 'replace', tag: 'a', spare: 'c' })).rejects.toThrow('no such tag');
    await run({ do: 'replace', tag: 'a', spare: 'b' });
    expect(controls.replaceTag.mock.calls).toEqual([['a', 'b']]);
    expect(labels()).toEqual([['b', 'Lead', 2]]);
  });

  it('are told about reports by cable, or else by radio if they report', async () => {
    const [cabled, remote] = [{ configure: vi.fn() }, { configure: vi.fn() }];
    const cables = [
      { port: 'COM3', deviceId: 'a', connected: true },
      { port: 'COM4', deviceId: 'b', connected: false },
    ];
    const { feed, network, run } = setUp({ cables, board: (port) => port === 'COM3' && cabled });
    network.nodes.push({ address: 17, deviceId: 'b' });
    network.node = (address) => address === 17 && remote;
    for (const tag of 'abc') feed.fix(tag, [1, 1, 1]);
    await run({ do: 'reports', tag: 'a', isOn: true });
    await run({ do: 'reports', tag: 'b', isOn: false });
    expect(cabled.configure.mock.calls).toEqual([[{ reports: true }]]);
    expect(remote.configure.mock.calls).toEqual([[{ reports: false }]]);
    await expect(run({ do: 'reports', tag: 'c', isOn: true })).rejects.toThrow('no cable');
  });
});

describe('a show', () => {
  function showWith(path) {
    const spots = { fixtures: () => [{ name: 'Spot' }], jog: vi.fn(), release: vi.fn() };
    const outputs = [{ title: 'PSN', path: ['outputs', 0], state: 'ok' }];
    const parts = { tags: () => [], outputs: () => outputs, openOutputs: () => [{}, { spots }] };
    const show = { path, edit: vi.fn(), ...parts };
    return { spots, outputs, show, ...setUp({}, show) };
  }

  it('gets a fixture back when the browser that last held it goes', async () => {
    const page = showWith();
    const [first, second] = [browserOn(page), browserOn(page)];
    for (const { ask } of [first, second])
      ask({ do: 'jog', fixture: 'Spot', panDeg: 1, tiltDeg: 2 });
    await settled();
    expect(page.spots.jog).toHaveBeenLastCalledWith('Spot', { panDeg: 1, tiltDeg: 2 });
    first.socket.emit('close');
    expect(page.spots.release).not.toHaveBeenCalled();
    second.socket.emit('close');
    expect(page.spots.release.mock.calls).toEqual([['Spot']]);
  });

  it('switches an output only in a file, and only the one that was shown', async () => {
    expect(showWith().runner.showView(0).outputs[0].canSwitch).toBe(false);
    const { runner, run, show, outputs } = showWith('show.yaml');
    const command = { do: 'switch', output: runner.showView(0).outputs[0].id, isOn: false };
    await run(command);
    expect(show.edit.mock.calls).toEqual([[[{ path: ['outputs', 0, 'enabled'], value: false }]]]);
    outputs[0].title = 'OSC';
    await expect(run(command)).rejects.toThrow('no such output');
  });
});
