import { once } from 'node:events';
import { afterEach, describe, expect, it, onTestFinished } from 'vitest';
import { WebSocketServer } from 'ws';
import { problemWith, smallShow } from '../lights/small-show.js';
import { eventually } from '../outputs/loopback.js';
import { fix, lost } from '../outputs/synthetic-feed.js';

/** Keeps what it is sent. Like rosbridge, it knows a topic only on the connection that advertised it. */
async function bridge(options = {}) {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0, ...options });
  const [messages, unadvertised] = [[], []];
  server.on('connection', (socket) => {
    const topics = new Set();
    socket.on('message', (data, isBinary) => {
      const message = isBinary ? {} : JSON.parse(data);
      if (message.op === 'advertise') topics.add(message.topic);
      (topics.has(message.topic) ? messages : unadvertised).push(message);
    });
  });
  await once(server, 'listening');
  const stop = () => {
    server.clients.forEach((socket) => socket.terminate());
    server.close();
  };
  onTestFinished(stop);
  const published = () => messages.filter(({ op }) => op === 'publish');
  return { server, port: server.address().port, messages, unadvertised, published, stop };
}

describe('the ROS 2 output', () => {
  let rig;
  afterEach(() => rig.show.stop());
  const connected = () => eventually(() => expect(rig.status().text).not.toMatch(/onnect/));
  async function start(port, more = {}) {
    rig = await smallShow([{ type: 'ros', to: `127.0.0.1:${port}`, ...more }]);
    await connected();
  }

  it('publishes a pose with its covariance and time, and nothing while lost', async () => {
    const ros = await bridge();
    await start(ros.port);
    const beforeS = Date.now() / 1000;
    rig.feed.emit(fix(1), 0.4);
    const afterS = Date.now() / 1000;
    rig.feed.emit(lost(2));
    rig.wait(3);
    await rig.show.stop();
    await eventually(() => expect(ros.messages.length).toBe(3));
    const [advertise, { msg }, unadvertise] = ros.messages;
    const topic = '/uwb/Ada/pose';
    expect(advertise).toEqual({
      op: 'advertise',
      topic,
      type: 'geometry_msgs/msg/PoseWithCovarianceStamped',
    });
    expect(unadvertise).toEqual({ op: 'unadvertise', topic });
    const filled = { 0: 1e-4, 1: 8e-5, 6: 8e-5, 7: 4e-4, 14: 9e-4, 21: 1e6, 28: 1e6, 35: 1e6 };
    expect(msg).toEqual({
      header: { stamp: { sec: expect.any(Number), nanosec: expect.any(Number) }, frame_id: 'map' },
      pose: {
        pose: { position: { x: 1, y: 2, z: 3 }, orientation: { x: 0, y: 0, z: 0, w: 1 } },
        covariance: Array.from({ length: 36 }, (_, at) => expect.closeTo(filled[at] ?? 0, 9)),
      },
    });
    const { sec, nanosec } = msg.header.stamp;
    expect([sec, nanosec].every(Number.isInteger)).toBe(true);
    expect(sec + nanosec / 1e9).toBeGreaterThan(beforeS - 0.401);
    expect(sec + nanosec / 1e9).toBeLessThan(afterS - 0.399);
  });

  it.each([
    [{}, ['/uwb/Zoe_B/pose', '/uwb/Zoe_B_2/pose', '/uwb/tag7/pose'], 'map'],
    [{ topic: '/robot{number}/fix' }, ['/robot1/fix', '/robot2/fix', '/robot3/fix'], 'map'],
    [{ tag: 7, topic: '/pose', frame: 'stage' }, ['/pose'], 'stage'],
  ])('with %o has the topics %j', async (more, topics, frame) => {
    const ros = await bridge();
    await start(ros.port, more);
    ['Zoë-B', 'Zoe.B', '7'].forEach((name, tag) =>
      rig.feed.emit(fix(1, undefined, { tag: `${tag}`, name })),
    );
    await rig.show.stop();
    expect(ros.published().map(({ topic, msg }) => [topic, msg.header.frame_id])).toEqual(
      topics.map((topic) => [topic, frame]),
    );
  });

  it('connects again by itself, advertises again, and delivers nothing stale', async () => {
    const first = await bridge();
    await start(first.port);
    rig.feed.emit(fix(1));
    first.stop();
    await eventually(() => expect(rig.status().text).toContain('No connection to rosbridge'));
    rig.feed.emit(fix(2, [2, 0, 0]));
    const second = await bridge({ port: first.port });
    await eventually(() => expect(rig.log.join()).toContain('Connected to rosbridge'));
    rig.feed.emit(fix(3, [3, 0, 0]));
    await rig.show.stop();
    expect(second.published().map(({ msg }) => msg.pose.pose.position.x)).toEqual([3]);
    expect(second.unadvertised).toEqual([]);
  });

  it('passes on what rosbridge complains of', async () => {
    const ros = await bridge();
    await start(ros.port);
    const [socket] = ros.server.clients;
    for (const text of ['null', '{', '{"op":"status","level":"error","msg":"No such type"}'])
      socket.send(text);
    await eventually(() =>
      expect(rig.status()).toMatchObject({
        state: 'warning',
        text: 'rosbridge says: "No such type"',
      }),
    );
  });

  it('drops poses for a bridge that falls silent, and then gives the connection up', async () => {
    const ros = await bridge({ autoPong: false });
    await start(ros.port);
    await eventually(() => {
      rig.play(0.02, { Ada: [1, 1, 1] });
      expect(rig.log.join()).toMatch(/too slow.*it stopped answering/);
    });
  });
});

it.each([
  [{ to: 'http://robot' }, 'to'],
  [{ topic: 'pose' }, 'topic'],
  [{ topic: '/uwb/{number}' }, 'topic'],
  [{ topic: '/uwb/{nmae}' }, 'topic'],
  [{ topic: '/pose' }, 'topic'],
  [{ tag: 'Ada', tags: ['Bo'] }, 'tags'],
  [{ to: 'wss://robot/bridge', topic: '/pose', tags: ['Bo'] }, undefined],
])('a ROS 2 entry with %o is refused at %s', async (more, key) => {
  expect((await problemWith({ type: 'ros', to: 'robot', ...more }))?.path[0]).toBe(key);
});
