// The files of an export.
import { open, rename, rm } from 'node:fs/promises';
import { extname } from 'node:path';
import { UwbError } from '../../base/errors.js';
import { fixed, listed } from '../../base/format.js';
import { quoted } from '../../base/text.js';
import { csvRow } from '../../files/tables/csv-row.js';
import { writeFailure } from '../../files/write-failure.js';
import { yUp } from './frames.js';
import { glbChunks, gltfChunks } from './gltf.js';
import { advance, type Job, type Take, type Track } from './take.js';

export const EXPORT_COLUMNS = ['frame', 'timecode', 'tag', 'x', 'y', 'z', 'valid'];
const CHUNK_FRAMES = 1024;
const DIGITS = 4;
const MAX_NAME_LENGTH = 48;

type Chunks = Iterable<string> | AsyncIterable<string | Uint8Array>;
/** Told what share of one file is done. */
type OnShare = (share: number) => void;
interface File {
  path: string;
  chunks(onShare: OnShare): Chunks;
}

function* lines(
  take: Take,
  onShare: OnShare,
  ofFrame: (index: number) => string,
): Generator<string> {
  for (let first = 0; first < take.length; first += CHUNK_FRAMES) {
    onShare(first / take.length);
    const count = Math.min(CHUNK_FRAMES, take.length - first);
    yield Array.from({ length: count }, (_, index) => ofFrame(first + index)).join('');
  }
}

function* csvChunks(take: Take, onShare: OnShare): Generator<string> {
  yield csvRow(EXPORT_COLUMNS);
  const names = take.tracks.map(({ name }) => csvRow([name]).slice(0, -1));
  yield* lines(take, onShare, (index) => {
    const start = `${take.firstFrame + index},${take.label(index)}`;
    const rows = take.tracks.map(({ frames }, track) => {
      const cells = frames.at(index)?.map((metres) => fixed(metres, DIGITS));
      return `${start},${names[track]},${cells ? `${cells.join(',')},1` : ',,,0'}\n`;
    });
    return rows.join('');
  });
}

/** Frame, position and three rotations. A frame in a gap has no line. */
function chanChunks(take: Take, { frames }: Track, onShare: OnShare): Generator<string> {
  return lines(take, onShare, (index) => {
    const position = frames.at(index);
    if (!position) return '';
    const cells = yUp(position).map((metres) => fixed(metres, DIGITS));
    return `${[take.firstFrame + index, ...cells, 0, 0, 0].join('\t')}\n`;
  });
}

/** A .chan file holds one object, so several tags get a file each, with the name in its name. */
function chanFiles(take: Take, path: string): File[] {
  const extension = extname(path);
  const taken = new Set<string>();
  return take.tracks.map((track) => {
    const safe = track.name.normalize().replace(/[^\p{L}\p{N}-]+/gu, '_');
    const stem = [...safe].slice(0, MAX_NAME_LENGTH).join('');
    let part = stem;
    // Windows and macOS take names that differ only in case for one file.
    for (let copy = 2; taken.has(part.toLowerCase()); copy++) part = `${stem}-${copy}`;
    taken.add(part.toLowerCase());
    const own = `${path.slice(0, -extension.length)}.${part}${extension}`;
    return {
      path: take.tracks.length === 1 ? path : own,
      chunks: (onShare) => chanChunks(take, track, onShare),
    };
  });
}

type Format = (take: Take, path: string) => File[];
const FORMATS = new Map<string, Format>([
  ['.gltf', (take, path) => [{ path, chunks: () => gltfChunks(take) }]],
  ['.glb', (take, path) => [{ path, chunks: () => glbChunks(take) }]],
  ['.chan', chanFiles],
  ['.csv', (take, path) => [{ path, chunks: (onShare) => csvChunks(take, onShare) }]],
]);

const draftOf = (path: string): string => `${path}.${process.pid}.tmp`;

function formatOf(path: string): Format {
  const format = FORMATS.get(extname(path).toLowerCase());
  if (format) return format;
  throw new UwbError(
    'bad-input',
    `The name ${quoted(path)} does not say which format to write.`,
    `The formats are ${listed([...FORMATS.keys()])}. End --out with one of them.`,
  );
}

/** Finds a wrong name or folder before a long recording has been read. */
export async function checkDestination(path: string): Promise<void> {
  formatOf(path);
  try {
    await (await open(draftOf(path), 'w')).close();
    await rm(draftOf(path));
  } catch (error) {
    throw writeFailure(path, error);
  }
}

/** Returns the paths written. An earlier export is replaced only when the new one is whole. */
export async function writeTake(take: Take, path: string, job: Job): Promise<string[]> {
  const files = formatOf(path)(take, path);
  let current = path;
  try {
    for (const [index, file] of files.entries()) {
      current = file.path;
      const onShare: OnShare = (share) => advance(job, 'Writing', (index + share) / files.length);
      onShare(0);
      const handle = await open(draftOf(current), 'w');
      try {
        for await (const chunk of file.chunks(onShare)) await handle.appendFile(chunk);
      } finally {
        await handle.close();
      }
    }
    for (const file of files) await rename(draftOf((current = file.path)), current);
    return files.map((file) => file.path);
  } catch (error) {
    await Promise.all(files.map((file) => rm(draftOf(file.path), { force: true })));
    throw error instanceof Error && 'syscall' in error ? writeFailure(current, error) : error;
  }
}
