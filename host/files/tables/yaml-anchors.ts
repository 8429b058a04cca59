/** Anchor positions in the YAML (and JSON) forms that other positioning systems save. */
import {
  isMap,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  Pair,
  parseDocument,
  Scalar,
  YAMLMap,
  type Node,
} from 'yaml';
import type { UwbError } from '../../base/errors.js';
import type { Vec3 } from '../../base/geometry.js';
import type { Anchor } from '../../base/measurements.js';
import { parseQuantity } from '../../base/numbers.js';
import { quoted, terminalSafe } from '../../base/text.js';
import { LENGTH_UNITS } from '../../base/units.js';
import { LIMITS } from './limits.js';
import { fileError } from './text.js';

export interface AnchorAtLine extends Anchor {
  readonly line: number;
}

/** The anchors that share a parent in the file, named by the keys that lead to it. */
export interface Constellation {
  readonly name: string;
  readonly anchors: readonly AnchorAtLine[];
}

const POSITION_KEYS = ['pos', 'position', 'positionm', 'xyz', 'coordinates', 'coords', 'location'];
const ANCHOR_KEY = /^(\d+|0x[\da-f]+|[\da-f]{8,}|anchor_?\d+(_pos)?)$/i;
/** anchor0_x, /uwb/anchor_0_id, anchor0_coordinates: one anchor's field among those of all. */
const FLAT_KEY = /^(?:.*[/_.])?anchor_?(\d+)[_./]([xyz]|id|coordinates|coords|position)$/i;
/** x, pos_x, anchor_x, x_mm. */
const AXIS_KEY = /^(?:(?:pos|position|anchor|coord|coordinate)[_. ]?)?([xyz])(?:_(\p{L}+))?$/iu;
const FORMS = 'Write each anchor as "ID: {x: 1, y: 2, z: 3}" or "ID: [1, 2, 3]", in metres.';

interface Entry {
  readonly key: string;
  readonly value: unknown;
  /** The node whose line messages give. */
  readonly at: unknown;
}

interface Cell {
  readonly text: string;
  readonly at: unknown;
  /** If its key names a unit. */
  readonly unitSize?: number;
}

function entriesOf(node: unknown): Entry[] {
  if (isSeq(node)) return node.items.map((value, index) => ({ key: `${index}`, value, at: value }));
  if (!isMap(node)) return [];
  return node.items.map(({ key, value }) => ({ key: textOf(key), value, at: key }));
}

const textOf = (node: unknown): string => (isScalar(node) ? String(node.value).trim() : '');

/** Among named positions, a list of numbers is more likely a position with a slip in it. */
function isSetting({ key }: Entry, parent: unknown): boolean {
  if (ANCHOR_KEY.test(key)) return false;
  const triples = entriesOf(parent).filter(
    ({ value }) => isSeq(value) && value.items.length === 3 && value.items.every(isScalar),
  );
  return triples.length < 2 || triples.every((other) => ANCHOR_KEY.test(other.key));
}

/** Fields such as anchor0_x and anchor0_y become one entry, as if they were nested. */
function gathered(entries: readonly Entry[]): Entry[] {
  const groups = new Map<string, YAMLMap>();
  return entries.flatMap((entry): Entry[] => {
    const [, key, field] = FLAT_KEY.exec(entry.key) ?? [];
    if (field === undefined) return [entry];
    const known = groups.get(key);
    const group = known ?? Object.assign(new YAMLMap(), { range: (entry.at as Node).range });
    group.items.push(new Pair(new Scalar(field), entry.value));
    groups.set(key, group);
    return known ? [] : [{ key, value: group, at: entry.at }];
  });
}

class Walker {
  readonly constellations: Constellation[] = [];
  private unitSize = 1;

  constructor(
    private readonly file: string,
    private readonly lines: LineCounter,
  ) {}

  /** A node is a constellation if any of its children is a position; then all like it must be. */
  walk(node: unknown, path: readonly string[]): void {
    const outerUnitSize = this.unitSize;
    this.unitSize = this.unitOf(node) ?? outerUnitSize;
    const anchors: AnchorAtLine[] = [];
    const others: Entry[] = [];
    for (const entry of gathered(entriesOf(node))) {
      // A named list of another length is some other setting, such as a rotation.
      const isOther =
        isSeq(entry.value) && entry.value.items.length !== 3 && isSetting(entry, node);
      const positionM = isOther ? undefined : this.position(entry.value);
      if (positionM) anchors.push({ id: this.idOf(entry), positionM, line: this.line(entry.at) });
      else others.push(entry);
    }
    if (anchors.length > 0) {
      this.refuseBrokenAnchors(others, anchors.length);
      this.constellations.push({ name: path.join('/'), anchors });
    }
    for (const { key, value } of others) this.walk(value, [...path, key]);
    this.unitSize = outerUnitSize;
  }

  private unitOf(node: unknown): number | undefined {
    const unit = this.field(node, ['unit', 'units']);
    if (!isScalar(unit)) return undefined;
    const size = LENGTH_UNITS.get(textOf(unit).toLowerCase());
    if (size !== undefined) return size;
    throw this.error(
      unit,
      `the unit ${quoted(textOf(unit))} is not known`,
      'Use m, cm, mm, ft or in.',
    );
  }

  private refuseBrokenAnchors(others: readonly Entry[], count: number): void {
    for (const { key, value, at } of others) {
      if (/^(n|num)_anchors$/i.test(key) && Number(textOf(value)) !== count) {
        const cause = `${key} is ${quoted(textOf(value))} but ${count} anchors are listed`;
        throw this.error(at, cause, 'Correct the count or the list.');
      }
      if (ANCHOR_KEY.test(key)) {
        throw this.error(at, `anchor ${quoted(key)} has no position`, FORMS);
      }
    }
  }

  private idOf({ key, value }: Entry): string {
    const id = ['id', 'name', 'anchor_id']
      .map((name) => textOf(this.field(value, [name])))
      .find(Boolean);
    return id ?? /^anchor_?(\w+?)_pos$/i.exec(key)?.[1] ?? key;
  }

  private field(node: unknown, names: readonly string[]): unknown {
    const [first, second] = entriesOf(node).filter(({ key }) => names.includes(key.toLowerCase()));
    if (second) throw this.error(second.at, `${quoted(second.key)} is given twice`, 'Keep one.');
    return first?.value;
  }

  private position(node: unknown): Vec3 | undefined {
    const inner = this.field(node, POSITION_KEYS);
    const cells = this.coordinateCells(inner ?? node);
    if (!cells && inner === undefined) return undefined;
    if (cells?.length !== 3) throw this.error(node, 'a position needs x, y and z', FORMS);
    const [x, y, z] = cells.map(({ text, at, unitSize = this.unitOf(node) ?? this.unitSize }) => {
      const value = parseQuantity(text, {
        units: LENGTH_UNITS,
        unitSize,
        ...(unitSize < 1 && { decimalMark: '.' }),
      });
      if (typeof value === 'number') return value;
      throw this.error(at, `the coordinate ${quoted(text)} is not a number`, FORMS);
    });
    return [x, y, z];
  }

  private coordinateCells(node: unknown): Cell[] | undefined {
    if (isScalar(node)) {
      const list = /^[[(](.*)[\])]$/.exec(textOf(node))?.[1].split(',');
      return list?.map((text) => ({ text: text.trim(), at: node }));
    }
    const cells = isSeq(node)
      ? node.items.map((at) => ({ text: textOf(at), at }))
      : ['x', 'y', 'z'].flatMap((axis) => this.axisCell(node, axis) ?? []);
    if (
      !cells.every(({ at }) => isScalar(at)) ||
      !cells.some(({ text }) => /^[^a-z[(]*\d/i.test(text))
    ) {
      return undefined;
    }
    // In {x: 1,5, y: 2,5} the decimals become keys of their own.
    const stray = isMap(node) && entriesOf(node).find(({ key }) => /^\d+$/.test(key));
    if (stray) throw this.error(stray.at, 'a decimal comma splits a number', 'Use decimal points.');
    return cells;
  }

  private axisCell(node: unknown, axis: string): Cell | undefined {
    const keys = entriesOf(node).flatMap(({ key }) => {
      const [, letter = '', unit] = AXIS_KEY.exec(key.toLowerCase()) ?? [];
      const unitSize = LENGTH_UNITS.get(unit);
      return letter === axis && (!unit || unitSize) ? [{ key: key.toLowerCase(), unitSize }] : [];
    });
    const at = this.field(
      node,
      keys.map(({ key }) => key),
    );
    return at ? { text: textOf(at), at, unitSize: keys[0].unitSize } : undefined;
  }

  private line(node: unknown): number {
    return this.lines.linePos((node as Node | null)?.range?.[0] ?? 0).line;
  }

  private error(node: unknown, cause: string, remedy: string): UwbError {
    return fileError(this.file, this.line(node), cause, remedy);
  }
}

/** The parser recurses and aliases can multiply, so both are stopped at the token level. */
function refuseRunaways(text: string, file: string): void {
  let line = 1;
  let flowDepth = 0;
  let blockDepth = 0;
  let indents: number[] = [];
  let previous = '\n';
  for (const token of new Lexer().lex(text)) {
    if (token === '[' || token === '{') flowDepth++;
    else if (token === ']' || token === '}') flowDepth--;
    else if (flowDepth === 0 && ['-', '?', ':'].includes(token)) blockDepth++;
    else if (token === '\n') blockDepth = 0;
    else if (previous === '\n' && token[0] === ' ') {
      indents = [...indents.filter((indent) => indent < token.length), token.length];
    } else if (token[0] === '*' && previous !== '\x1f') {
      throw fileError(file, line, 'YAML aliases are not supported', 'Write the values out.');
    }
    if (flowDepth + blockDepth + indents.length > LIMITS.nesting) {
      const cause = `is nested deeper than the limit of ${LIMITS.nesting} levels`;
      throw fileError(file, line, cause, 'Check that it is the right file.');
    }
    line += token.split('\n').length - 1;
    previous = token;
  }
}

export function yamlConstellations(source: string, file: string): readonly Constellation[] {
  const text = source.replace(/\r\n?/g, '\n').replace(/^```.*$/gm, '');
  refuseRunaways(text, file);
  const lineCounter = new LineCounter();
  // The failsafe schema leaves ids such as 0x10, 007 and 1e10 as they are written.
  const options = { schema: 'failsafe', lineCounter, uniqueKeys: false, prettyErrors: false };
  const document = parseDocument(text, options);
  const [error] = document.errors;
  if (error) {
    const cause =
      error.code === 'MULTIPLE_DOCS' ? 'a second document begins' : error.message.slice(0, 200);
    const { line } = lineCounter.linePos(error.pos[0]);
    throw fileError(file, line, `not valid YAML: ${terminalSafe(cause)}`, FORMS);
  }
  const walker = new Walker(file, lineCounter);
  walker.walk(document.contents, []);
  if (walker.constellations.length > 0) return walker.constellations;
  throw fileError(file, undefined, 'has no anchor positions', FORMS);
}
