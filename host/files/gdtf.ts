// Pan and tilt from a fixture profile: GDTF 1.2 (DIN SPEC 15800), "DMX Mode Collect".
import { readFileSync, statSync } from 'node:fs';
import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { unzipSync } from 'fflate';
import { UwbError } from '../base/errors.js';
import { quoted } from '../base/text.js';
import { decodeText, fileError, location } from './tables/text.js';

const MEGABYTE = 1024 * 1024;
export const MAX_GDTF_BYTES = 128 * MEGABYTE;
export const MAX_DESCRIPTION_BYTES = 32 * MEGABYTE;
const DESCRIPTION = 'description.xml';
const GET_IT_AGAIN = 'Download the .gdtf file again, or type the channels and ranges in.';

export interface GdtfAxis {
  /** Coarse and, if there is one, fine; counted from 1. */
  channels: number[];
  /** The angles at the two ends of `span`. Absent if the file does not give them. */
  anglesDeg?: readonly [from: number, to: number];
  /** The part of the channel that means an angle, as shares of its highest value. */
  span: readonly [from: number, to: number];
}

export interface GdtfMode {
  name: string;
  pan: GdtfAxis;
  tilt: GdtfAxis;
  dimmer?: number[];
  /** The highest channel in use. */
  footprint: number;
}

type Element = Record<string, unknown>;

const children = (parent: Element | undefined, name: string): Element[] =>
  ((parent?.[name] ?? []) as unknown[]).filter((child) => typeof child === 'object') as Element[];

const attribute = (element: Element | undefined, name: string): string | undefined =>
  element?.[`@_${name}`] as string | undefined;

function tooLarge(path: string, what: string, limitBytes: number): UwbError {
  const cause = `${what} larger than the limit of ${limitBytes / MEGABYTE} MB`;
  return fileError(path, undefined, cause, 'Check that it is the right file.');
}

function readArchive(path: string): Buffer {
  let stats;
  try {
    stats = statSync(path);
    if (stats.isFile() && stats.size <= MAX_GDTF_BYTES) return readFileSync(path);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const cause = code === 'ENOENT' ? 'no such file' : `cannot be read (${code})`;
    throw new UwbError('not-found', `${location(path)}: ${cause}`, 'Check the path.');
  }
  if (stats.isFile()) throw tooLarge(path, 'is', MAX_GDTF_BYTES);
  throw fileError(path, undefined, 'is not a file', 'Name the .gdtf file itself, not unpacked.');
}

/** Nothing else is unpacked, and the unpacker stops at the size that the archive declares. */
function readDescription(path: string): string {
  const archive = readArchive(path);
  let isFound = false;
  let files;
  try {
    files = unzipSync(archive, {
      filter({ name, originalSize }) {
        // Zipping an unpacked profile again often puts it into a folder.
        if (isFound || name.toLowerCase().split(/[/\\]/).at(-1) !== DESCRIPTION) return false;
        if (originalSize <= MAX_DESCRIPTION_BYTES) return (isFound = true);
        throw tooLarge(path, `holds a ${DESCRIPTION}`, MAX_DESCRIPTION_BYTES);
      },
    });
  } catch (error) {
    if (error instanceof UwbError) throw error;
    throw fileError(path, undefined, 'is not a whole zip archive, as GDTF files are', GET_IT_AGAIN);
  }
  if (isFound) return decodeText(Object.values(files)[0].filter(withoutPadding), path);
  const remedy = 'Give the .gdtf file of one fixture. An MVR scene is a zip that holds them.';
  throw fileError(path, undefined, `holds no ${DESCRIPTION}`, remedy);
}

/** Some desks end the text with a zero byte. UTF-16, with its even length, keeps its zeros. */
function withoutPadding(byte: number, index: number, bytes: Uint8Array): boolean {
  return byte !== 0 || index < bytes.length - 1 || bytes[index - 2] === 0;
}

function modesOf(path: string): Element[] {
  const text = readDescription(path).trimStart();
  const verdict = XMLValidator.validate(text);
  if (verdict !== true) {
    const cause = `line ${verdict.err.line} of its ${DESCRIPTION} is not valid XML`;
    throw fileError(path, undefined, cause, GET_IT_AGAIN);
  }
  let root: Element;
  try {
    root = new XMLParser({
      ignoreAttributes: false,
      htmlEntities: true,
      isArray: (_name, _path, _isLeaf, isAttribute) => !isAttribute,
    }).parse(text) as Element;
  } catch {
    throw fileError(path, undefined, `its ${DESCRIPTION} cannot be read as XML`, GET_IT_AGAIN);
  }
  return ['GDTF', 'FixtureType', 'DMXModes', 'DMXMode'].reduce(
    (parents, name) => parents.flatMap((parent) => children(parent, name)),
    [root],
  );
}

function chooseMode(modes: Element[], name: string | undefined, path: string): Element {
  if (modes.length === 0) throw fileError(path, undefined, 'has no DMX mode', GET_IT_AGAIN);
  const names = modes.map((mode) => attribute(mode, 'Name') ?? '');
  const loose = (text: string): string => text.normalize().trim().toLowerCase();
  let index = modes.length === 1 ? 0 : -1;
  if (name !== undefined) {
    index = names.includes(name) ? names.indexOf(name) : names.map(loose).indexOf(loose(name));
  }
  if (index >= 0) return modes[index];
  throw fileError(
    path,
    undefined,
    name === undefined ? 'has several modes' : `has no mode ${quoted(name)}`,
    `Set mode to the one that the fixture is in: ${names.slice(0, 20).map(quoted).join(', ')}.`,
  );
}

/** Empty for a virtual channel, whose offset is "None". */
function offsetsOf(channel: Element): number[] {
  const offsets = (attribute(channel, 'Offset') ?? '').split(',').map(Number);
  return offsets.every((offset) => Number.isInteger(offset) && offset > 0) ? offsets : [];
}

/** A value such as `32768/2` as a share of the whole. `/1s` shifts the bytes, `/1` repeats them. */
function shareOf(value: string, channelBytes: number): number {
  const [, count, bytes = '1', shifts] = /^\s*(\d+)(?:\/([1-4])(s)?)?\s*$/.exec(value) ?? [];
  if (!shifts) return Number(count) / (256 ** Number(bytes) - 1);
  return (Number(count) * 256 ** (channelBytes - Number(bytes))) / (256 ** channelBytes - 1);
}

function logicalChannel(channel: Element, name: string): Element | undefined {
  return children(channel, 'LogicalChannel').find((one) => attribute(one, 'Attribute') === name);
}

function axisOf(channel: Element, name: string): GdtfAxis | undefined {
  const channels = offsetsOf(channel).slice(0, 2);
  const functions = children(logicalChannel(channel, name), 'ChannelFunction');
  const own = functions.find((one) => attribute(one, 'Attribute') === name) ?? functions.at(0);
  const startOf = (one: Element | undefined): number =>
    shareOf(attribute(one, 'DMXFrom') ?? '0/1', channels.length);
  const from = startOf(own);
  // Functions under another mode master share the range, and do not end this one.
  const later = functions
    .filter((one) => attribute(one, 'ModeFrom') === attribute(own, 'ModeFrom'))
    .map(startOf)
    .filter((start) => start > from);
  const to = later.length > 0 ? Math.min(...later) - 1 / (256 ** channels.length - 1) : 1;
  const [first, last] = ['PhysicalFrom', 'PhysicalTo'].map((key, end) =>
    Number(attribute(own, key) ?? end),
  );
  if (!(from < to && to <= 1)) return undefined;
  // 0 to 1 is the standard's default, which makers leave in when they do not say.
  const isKnown = Math.abs(last - first) > 1 && Math.abs(last - first) <= 1440;
  return { channels, span: [from, to], ...(isKnown && { anglesDeg: [first, last] }) };
}

/** The mode may be left out if the file has only one. Of several heads, the first counts. */
export function readGdtf(path: string, modeName?: string): GdtfMode {
  const mode = chooseMode(modesOf(path), modeName, path);
  const name = attribute(mode, 'Name') ?? '';
  const channels = children(mode, 'DMXChannels')
    .flatMap((list) => children(list, 'DMXChannel'))
    .filter((channel) => offsetsOf(channel).length > 0);
  const refusal = (cause: string, remedy: string): UwbError =>
    fileError(path, undefined, `the mode ${quoted(name)} ${cause}`, remedy);
  const [pan, tilt] = ['Pan', 'Tilt'].map((axis) => {
    const channel = channels.find((one) => logicalChannel(one, axis));
    const word = axis.toLowerCase();
    if (!channel) {
      throw refusal(
        `has no ${word} channel`,
        'Choose a moving head, and a mode in which it moves.',
      );
    }
    const found = axisOf(channel, axis);
    if (!found) throw refusal(`has no usable DMX range for ${word}`, GET_IT_AGAIN);
    return { axis: found, dmxBreak: attribute(channel, 'DMXBreak') ?? '1' };
  });
  if (pan.dmxBreak !== tilt.dmxBreak) {
    throw refusal('has pan and tilt at two addresses', 'Type the channels and ranges in.');
  }
  const own = channels.filter((one) => (attribute(one, 'DMXBreak') ?? '1') === pan.dmxBreak);
  const dimmer = own.find((one) => logicalChannel(one, 'Dimmer'));
  return {
    name,
    pan: pan.axis,
    tilt: tilt.axis,
    dimmer: dimmer && offsetsOf(dimmer),
    footprint: own.flatMap(offsetsOf).reduce((highest, offset) => Math.max(highest, offset)),
  };
}
