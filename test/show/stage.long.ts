import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { Decoder } from '@jwetzell/posistagenet';
import { McapIndexedReader, TempBuffer } from '@mcap/core';
import { fromBuffer } from 'osc-min';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { readRecording } from '../../host/files/mcap/reader.js';
import { readShow } from '../../host/show/file/read.js';
import { missDeg } from '../camera/model-camera.js';
import { needsLinux, needsProgram } from '../support/needs.js';
import { CAMERA_POSE, fullStage, laneOf, nowMs, SURVEY_ONE, until } from './full-stage.js';

const mosquitto = needsProgram('mosquitto');

// The steps build on each other, as an evening does.
describe.skipIf(!mosquitto || !needsLinux())('a show with ten performers', () => {
  let stage, run, broker, numbers, pull;
  beforeAll(async () => void (stage = await fullStage(mosquitto)), 300_000);
  afterAll(() => stage.close());

  const logged = (pattern, count = 1) =>
    until(
      () => run.output.stderr.match(new RegExp(pattern, 'g'))?.length >= count,
      `${pattern} in\n${run.output.stderr}`,
    );
  const since = (list, fromMs) => list.filter(({ atMs }) => atMs > fromMs);
  const takes = () =>
    readdirSync(join(stage.folder, 'takes'))
      .sort()
      .map((name) => join(stage.folder, 'takes', name));

  /** PSN's number for each lane, from other people's decoder. */
  async function numbersByLane() {
    const fromMs = nowMs();
    await until(() => since(stage.psn.packets, fromMs).length > 200, 'PSN');
    const decoder = new Decoder();
    for (const { bytes } of since(stage.psn.packets, fromMs)) decoder.decode(new Uint8Array(bytes));
    return Object.fromEntries(
      Object.values(decoder.trackers).map(({ id, pos }) => [laneOf(-pos.z), id]),
    );
  }

  it('starts before its boards and its broker', async () => {
    run = stage.uwb('run', stage.path);
    await logged('has started');
    await logged('aiting for');
    pull = await stage.plugIn();
    broker = await stage.startBroker();
    await logged('is tracking', 10);
    await logged('MQTT .*connected\\.');
    numbers = await numbersByLane();
    expect(numbers[0]).toBe(20);
    expect(new Set(Object.values(numbers)).size).toBe(10);
    expect(run.output.stderr).toMatch(/^(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d{3} .*\n)+$/);
  });

  it('tells a command that wants its port how to attach', async () => {
    const { status, stderr } = await stage.uwb(
      'console',
      '--port',
      join(stage.folder, 'left'),
      'status',
    ).done;
    expect([status, stderr]).toEqual([
      1,
      expect.stringMatching(/"show.yaml".*uwb console --connect/),
    ]);
  });

  it('feeds every output in full while a console surveys one anchor', async () => {
    await stage.openPage(run.output.stdout.trim());
    const fromMs = nowMs();
    const survey = await stage.uwb(...SURVEY_ONE).done;
    expect(survey.status, survey.stderr).toBe(0);
    expect(survey.stdout).toMatch(/anchor 8/i);
    const sent = since(stage.serialFixes, fromMs);
    await delay(1000);

    // Gaps are judged on the master's clock, so that a busy computer cannot make or hide one.
    for (const fixes of Object.values(byAddress(sent))) {
      const gapsS = fixes.slice(1).map((fix, index) => fix.masterTimeS - fixes[index].masterTimeS);
      expect(Math.max(...gapsS)).toBeLessThan(0.1);
    }
    const key = (x, y) => `${Math.round(x * 200)} ${Math.round(y * 200)}`;
    const missing = (points) => {
      const got = new Set(
        points.flatMap(([x, y]) =>
          [-1e-4, 1e-4].flatMap((dx) => [-1e-4, 1e-4].map((dy) => key(x + dx, y + dy))),
        ),
      );
      return sent.filter(({ positionM: [x, y] }) => !got.has(key(x, y))).length / sent.length;
    };
    const oscPoints = (packets) =>
      packets.map(({ bytes }) => fromBuffer(bytes).args.map(({ value }) => value));
    const recorded = [];
    for await (const { event } of readRecording(takes()[0]))
      if (event.kind === 'fix') recorded.push(event.position);
    expect(missing(oscPoints(stage.osc.packets))).toBe(0);
    expect(missing(recorded)).toBe(0);
    // These three leave fixes out by design, when a busy computer hands them over in bursts.
    expect(missing(stage.mqtt.map(({ x, y }) => [x, y]))).toBeLessThan(0.2);
    const psnFixes = since(stage.psn.packets, fromMs).flatMap(({ bytes }) => {
      const decoder = new Decoder();
      decoder.decode(new Uint8Array(bytes));
      const placed = Object.values(decoder.trackers).filter(({ pos }) => pos);
      return placed.map(({ id, timestamp }) => `${id} ${timestamp}`);
    });
    expect(new Set(psnFixes).size).toBeGreaterThan(0.8 * sent.length);
    expect(since(stage.adm.packets, fromMs).length).toBeGreaterThan(0.8 * sent.length);
    expect(stage.pageMs.length).toBeGreaterThan(20);
    const { simulation, camera } = stage;
    const lead = () => simulation.node('tag:0').positionAt(simulation.clock.nowS());
    await until(() => missDeg(camera.camera.look(), CAMERA_POSE, lead()) < 3, 'the camera');
    // The boards fall silent whenever this process is busy, for it simulates them.
    expect(run.output.stderr).not.toMatch(/is lost: (?!nothing)/);
  });

  it('hands a frozen broker next to nothing that is stale', async () => {
    broker.kill('SIGSTOP');
    await delay(4000);
    const thawedMs = nowMs();
    broker.kill('SIGCONT');
    await until(
      () =>
        since(stage.mqtt, thawedMs).filter(({ valid, ageMs }) => valid && ageMs < 500).length > 100,
      'fresh fixes',
    );
    const stale = since(stage.mqtt, thawedMs).filter(({ valid, ageMs }) => valid && ageMs > 2000);
    expect(stale.length).toBeLessThan(250);
  });

  it('leaves the site stopped and every tag invalid when it is killed', async () => {
    await delay(1000);
    run.child.kill('SIGKILL');
    await run.done;
    const last = () => Object.values(Object.fromEntries(stage.mqtt.map((one) => [one.topic, one])));
    await until(() => last().every(({ will }) => will), 'the wills');
    expect(last().filter(({ valid }) => valid === false)).toHaveLength(10);
    expect(last().find(({ topic }) => topic === 'uwb/site')).toMatchObject({
      running: false,
      anchors: { length: 9 },
    });
  });

  it('comes back with the same numbers, whatever the order of the tags, and repairs the take', async () => {
    const power = (lane, isOn) =>
      stage.simulation.apply({ node: `tag:${lane}`, do: isOn ? 'power-on' : 'power-off' });
    const lanes = [7, 2, 9, 0, 4, 1, 8, 3, 6, 5];
    for (const lane of lanes) power(lane, false);
    run = stage.uwb('run', stage.path);
    await logged('has been repaired');
    for (const lane of lanes) {
      power(lane, true);
      await delay(300);
    }
    await logged('is tracking', 10);
    expect(await numbersByLane()).toEqual(numbers);
    expect(takes()).toHaveLength(2);
    const reader = await McapIndexedReader.Initialize({
      readable: new TempBuffer(readFileSync(takes()[0])),
    });
    expect(reader.statistics.messageCount).toBeGreaterThan(5000n);
  });

  it('finds the master on another socket', async () => {
    await pull();
    await logged('warning: Lost the master');
    await logged('is lost: nothing', 10);
    await stage.plugIn('right');
    await logged('The master on .*right is back');
    await logged('is back after', 10);
    expect(await numbersByLane()).toEqual(numbers);
  });

  it('says when a tag or an anchor is lost and back, and ends in order', async () => {
    for (const node of ['tag:0', 'anchor:2']) stage.simulation.apply({ node, do: 'power-off' });
    await logged('Lead .* is lost: ', 2);
    await logged('Anchor 3 .*silent');
    for (const node of ['tag:0', 'anchor:2']) stage.simulation.apply({ node, do: 'power-on' });
    await logged('Lead .* is back after', 2);
    await logged('Anchor 3 is no longer silent');
    const fromMs = nowMs();
    run.child.kill('SIGTERM');
    expect((await run.done).status).toBe(0);
    await until(
      () => since(stage.mqtt, fromMs).some(({ online }) => online === false),
      'the goodbye',
    );
    expect(stage.mqtt.findLast(({ topic }) => topic === 'uwb/site')).toMatchObject({
      running: false,
    });
    expect(since(stage.mqtt, fromMs).filter(({ will }) => will)).toEqual([]);
  });

  it('writes a first show from the attached boards, with the numbers of the site', async () => {
    const path = join(stage.folder, 'first.yaml');
    expect((await stage.uwb('new', path, '--seconds', '4').done).stdout).toMatch(/10 tags/);
    const { source, plan } = await readShow(path);
    expect(source).toEqual((await readShow(stage.path)).source);
    expect(plan.tags.find(({ id }) => id === stage.ids[4]).number).toBe(numbers[4]);
  });
});

function byAddress(fixes) {
  const groups = {};
  for (const fix of fixes) (groups[fix.address] ??= []).push(fix);
  return groups;
}
