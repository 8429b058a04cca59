// glTF 2.0: a node for each tag, and one animation that moves them all.
import { Document, NodeIO, type Animation, type Node } from '@gltf-transform/core';
import { UwbError } from '../../base/errors.js';
import { yUp } from './frames.js';
import type { Take, Track } from './take.js';

/** A multiple of three, so that the pieces of Base64 join up. */
const BASE64_CHUNK_BYTES = 3 << 16;

function addKeys(
  document: Document,
  animation: Animation,
  node: Node,
  path: 'translation' | 'scale',
  [timesS, values]: Float32Array<ArrayBuffer>[],
): void {
  const [buffer] = document.getRoot().listBuffers();
  const sampler = document
    .createAnimationSampler()
    .setInterpolation(path === 'scale' ? 'STEP' : 'LINEAR')
    .setInput(document.createAccessor().setBuffer(buffer).setType('SCALAR').setArray(timesS))
    .setOutput(document.createAccessor().setBuffer(buffer).setType('VEC3').setArray(values));
  const channel = document.createAnimationChannel().setSampler(sampler);
  animation.addSampler(sampler).addChannel(channel.setTargetNode(node).setTargetPath(path));
}

const secondsOf = (take: Take, index: number): number => (take.firstFrame + index) / take.rate.fps;

function positionKeys(take: Take, { frames }: Track): Float32Array<ArrayBuffer>[] {
  const timesS = new Float32Array(frames.count);
  const values = new Float32Array(3 * frames.count);
  for (let index = 0, key = 0; index < take.length; index++) {
    const position = frames.at(index);
    if (!position) continue;
    timesS[key] = secondsOf(take, index);
    values.set(yUp(position), 3 * key++);
  }
  return [timesS, values];
}

/** A scale of 0 in each gap and of 1 between. It changes between frames, where none can miss it. */
function trackedKeys(take: Take, gaps: [number, number][]): Float32Array<ArrayBuffer>[] {
  const keys = gaps.flatMap(([first, last]) => [
    [Math.max(0, first - 0.5), 0],
    ...(last + 1 < take.length ? [[last + 0.5, 1]] : []),
  ]);
  if (gaps[0][0] > 0) keys.unshift([0, 1]);
  return [
    Float32Array.from(keys, ([index]) => secondsOf(take, index)),
    Float32Array.from(keys.flatMap(([, size]) => [size, size, size])),
  ];
}

function documentOf(take: Take): Document {
  // Times are 32-bit floats, whose steps grow with their size.
  const stepS = 2 ** (Math.floor(Math.log2(secondsOf(take, take.length))) - 23);
  if (stepS > 0.25 / take.rate.fps) {
    throw new UwbError(
      'out-of-range',
      `glTF cannot time frames as late as ${take.firstFrame + take.length - 1} exactly.`,
      'Export a part with --from and --to, lower --first-frame, or use .chan or .csv.',
    );
  }
  const document = new Document();
  document.getRoot().getAsset().generator = 'espruino-uwb';
  document.createBuffer();
  const scene = document.createScene('Take').setExtras({
    fps: take.rate.fps,
    firstFrame: take.firstFrame,
    firstTimecode: take.label(0),
  });
  document.getRoot().setDefaultScene(scene);
  const animation = document.createAnimation('Take');
  for (const track of take.tracks) {
    const keys = positionKeys(take, track);
    const [x, y, z] = keys[1];
    const node = document.createNode(track.name).setTranslation([x, y, z]);
    scene.addChild(node);
    addKeys(document, animation, node, 'translation', keys);

    const gaps = track.frames.gaps(take.length);
    if (gaps.length === 0) continue;
    node.setExtras({ gaps: gaps.map((gap) => gap.map((index) => take.firstFrame + index)) });
    const marker = document.createNode(`${track.name} tracked`);
    node.addChild(marker);
    addKeys(document, animation, marker, 'scale', trackedKeys(take, gaps));
  }
  return document;
}

export async function* glbChunks(take: Take): AsyncGenerator<Uint8Array> {
  yield await new NodeIO().writeBinary(documentOf(take));
}

/** With its data inside, so that the one file is the whole export. */
export async function* gltfChunks(take: Take): AsyncGenerator<string> {
  const { json, resources } = await new NodeIO().writeJSON(documentOf(take));
  const [bytes] = Object.values(resources);
  yield `${JSON.stringify({ ...json, buffers: undefined }).slice(0, -1)},"buffers":[{"byteLength":${bytes.length},`;
  yield '"uri":"data:application/octet-stream;base64,';
  for (let at = 0; at < bytes.length; at += BASE64_CHUNK_BYTES) {
    yield Buffer.from(bytes.subarray(at, at + BASE64_CHUNK_BYTES)).toString('base64');
  }
  yield '"}]}\n';
}
