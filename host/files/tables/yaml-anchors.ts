/** Anchor positions in the YAML (and JSON) forms that other positioning systems save. */
import { isMap, isScalar, isSeq, Lexer, LineCounter, parseDocument, type Node } from 'yaml';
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

const POSITION_KEYS = ['pos', 'position', 'positionm', 'xyz', 'coordinates'];
const FORMS = 'Write each anchor as "ID: {x: 1, y: 2, z: 3}" or "ID: [1, 2, 3]", in metres.';

interface Entry {
  readonly key: string;
  readonly value: unknown;
  /** The node whose line messages give. */
  readonly at: unknown;
}

function entriesOf(node: unknown): Entry[] {
  if (isSeq(node)) return node.items.map((value, index) => ({ key: `${index}`, value, at: value }));
  if (!isMap(node)) return [];
  return node.items.map(({ key, value }) => ({ key: textOf(key), value, at: key }));
}

const textOf = (node: unknown): string => (isScalar(node) ? String(node.value).trim() : '');

class Walker {
  readonly constellations: Constellation[] = [];

  constructor(
    private readonly file: string,
    private readonly lines: LineCounter,
  ) {}

  /** A node is a constellation if any of its children is a position; then all like it must be. */
  walk(node: unknown, path: readonly string[]): void {
    const anchors: AnchorAtLine[] = [];
    const others: Entry[] = [];
    for (const entry of entriesOf(node)) {
      const positionM = this.position(entry.value);
      if (positionM) anchors.push({ id: this.idOf(entry), positionM, line: this.line(entry.at) });
      else others.push(entry);
    }
    if (anchors.length > 0) {
      this.refuseBrokenAnchors(others, anchors.length);
      this.constellations.push({ name: path.join('/'), anchors });
    }
    for (const { key, value } of others) this.walk(value, [...path, key]);
  }

  private refuseBrokenAnchors(others: readonly Entry[], count: number): void {
    for (const { key, value, at } of others) {
      if (/^(n|num)_anchors$/i.test(key) && Number(textOf(value)) !== count) {
        const cause = `${key} is ${quoted(textOf(value))} but ${count} anchors are listed`;
        throw this.error(at, cause, 'Correct the count or the list.');
      }
      if (/^(\d+|0x[\da-f]+|[\da-f]{8,}|anchor_?\d+(_pos)?)$/i.test(key)) {
        throw this.error(at, `anchor ${quoted(key)} has no position`, FORMS);
      }
    }
  }

  private idOf({ key, value }: Entry): string {
    const id = textOf(this.field(value, ['id'])) || textOf(this.field(value, ['name']));
    return id || (/^anchor_?(\w+?)_pos$/i.exec(key)?.[1] ?? key);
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
    const [x, y, z] = cells.map(({ text, at }) => {
      const value = parseQuantity(text, { units: LENGTH_UNITS });
      if (typeof value === 'number') return value;
      throw this.error(at, `the coordinate ${quoted(text)} is not a number`, FORMS);
    });
    return [x, y, z];
  }

  private coordinateCells(node: unknown): { text: string; at: unknown }[] | undefined {
    if (isScalar(node)) {
      const list = /^[[(](.*)[\])]$/.exec(textOf(node))?.[1].split(',');
      return list?.map((text) => ({ text: text.trim(), at: node }));
    }
    const items = isSeq(node)
      ? node.items
      : ['x', 'y', 'z'].flatMap((axis) => this.field(node, [axis]) ?? []);
    const cells = items.map((at) => ({ text: textOf(at), at }));
    if (!items.every(isScalar) || !cells.some(({ text }) => /^[^a-z[(]*\d/i.test(text))) {
      return undefined;
    }
    // In {x: 1,5, y: 2,5} the decimals become keys of their own.
    const stray = isMap(node) && entriesOf(node).find(({ key }) => /^\d+$/.test(key));
    if (stray) throw this.error(stray.at, 'a decimal comma splits a number', 'Use decimal points.');
    return cells;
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
  const text = source.replace(/\r\n?/g, '\n');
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
