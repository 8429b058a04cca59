/** Anchor positions and heights, from a table or from YAML. */
import { existsSync } from 'node:fs';
import { idKeyAmong } from '../../base/ids.js';
import type { Anchor, Height } from '../../base/measurements.js';
import { readLength } from '../../base/numbers.js';
import { quoted, terminalSafe } from '../../base/text.js';
import { doubtUnit } from '../../base/unit-doubt.js';
import { LENGTH_UNITS } from '../../base/units.js';
import type { Column } from './header.js';
import { LIMITS } from './limits.js';
import { headerWidth, tableRows } from './table.js';
import { fileError, location, readTextFile, type ReadOptions } from './text.js';
import { yamlConstellations, type AnchorAtLine } from './yaml-anchors.js';

export interface AnchorOptions extends ReadOptions {
  /** Which of a YAML file's constellations to read. A path `FILE#NAME` says the same. */
  readonly constellation?: string;
}

const ID: Column = {
  label: 'id',
  names: ['id', 'anchorid', 'nodeid', 'anchor', 'node', 'address', 'addr', 'name', 'label'],
};

const axis = (label: string, ...others: string[]): Column => ({
  label,
  names: [label, `pos${label}`, `${label}pos`, `position${label}`, `${label}position`, ...others],
  units: LENGTH_UNITS,
});

const Z = axis('z', 'height', 'h');
const AXES = [axis('x'), axis('y'), Z];
const MIN_CONSTELLATION = 3;
const LISTED_CONSTELLATIONS = 20;

function splitChoice(path: string, options: AnchorOptions): { file: string; choice?: string } {
  const mark = path.lastIndexOf('#');
  if (mark <= 0 || existsSync(path)) return { file: path, choice: options.constellation };
  return { file: path.slice(0, mark), choice: path.slice(mark + 1) };
}

/** Pipes and misnamed files have no telling ending, so the content decides for them. */
function isYaml(file: string, text: string): boolean {
  if (/\.(ya?ml|json)(\.|$)/i.test(file)) return true;
  if (/\.[ct]sv$/i.test(file)) return false;
  const lines = text.split(/[\r\n]/).filter((line) => !/^\s*(#|$)/.test(line));
  const marked = lines.filter((line) => /^\s*([[{]|- |---$)|:( |$)/.test(line));
  return marked.length > lines.length / 2;
}

function chosenAnchors(text: string, file: string, choice?: string): readonly AnchorAtLine[] {
  const all = yamlConstellations(text, file);
  // A point or two beside the anchors are settings, such as where the tag starts.
  const whole = all.filter(({ anchors }) => anchors.length >= MIN_CONSTELLATION);
  if (
    choice === undefined &&
    whole.length === 1 &&
    all.every(({ name }) => whole[0].name.startsWith(name))
  ) {
    return whole[0].anchors;
  }
  const matching = all.filter(({ name }) => choice === undefined || name === choice);
  if (matching.length === 1) return matching[0].anchors;
  const names = all.slice(0, LISTED_CONSTELLATIONS).map(({ name }) => quoted(name));
  const list = names.join(', ') + (all.length > names.length ? ', ...' : '');
  throw fileError(
    file,
    undefined,
    matching.length === 0
      ? `has no constellation ${quoted(choice ?? '')}, only ${list}`
      : `has ${all.length} constellations: ${list}`,
    `Choose one by adding its name to the path, as in ${terminalSafe(`${file}#${all[0].name}`)}`,
  );
}

function checkEntries(entries: readonly AnchorAtLine[], file: string, unitRemedy: string): void {
  const keyOf = idKeyAmong(entries.map(({ id }) => id));
  const firstLines = new Map<string, number>();
  for (const { id, positionM, line } of entries) {
    const refuse = (cause: string, remedy: string): never => {
      throw fileError(file, line, cause, remedy);
    };
    if (id === '' || id.length > LIMITS.idCharacters) {
      refuse(`${quoted(id)} cannot be an id`, `Use 1 to ${LIMITS.idCharacters} characters.`);
    }
    const firstLine = firstLines.get(keyOf(id));
    if (firstLine !== undefined) {
      refuse(`anchor ${quoted(id)} is already on line ${firstLine}`, 'List each anchor once.');
    }
    if (firstLines.set(keyOf(id), line).size > LIMITS.anchors) {
      refuse(`there are more than ${LIMITS.anchors} anchors`, 'List only those in use.');
    }
    if (positionM.some((value) => Math.abs(value) > LIMITS.lengthM)) {
      refuse(
        `anchor ${quoted(id)} is more than ${LIMITS.lengthM} m from the origin`,
        `${unitRemedy}, or move the origin to the site.`,
      );
    }
  }
}

function readEntries(
  path: string,
  options: AnchorOptions,
  fromTable: (text: string, file: string) => AnchorAtLine[],
): readonly AnchorAtLine[] {
  const { file, choice } = splitChoice(path, options);
  const text = readTextFile(file, { ...options, maxBytes: LIMITS.anchorFileBytes });
  const yaml = isYaml(file, text);
  if (!yaml && choice !== undefined) {
    throw fileError(file, undefined, 'is a table and has no constellations', 'Give only its path.');
  }
  const entries = yaml ? chosenAnchors(text, file, choice) : fromTable(text, file);
  const doubt = doubtUnit(entries.slice(0, LIMITS.anchors).map(({ positionM }) => positionM));
  const symbol = doubt?.unit.symbol ?? 'mm';
  const unitRemedy = yaml
    ? `State the unit at the top of the file, as in "unit: ${symbol}"`
    : `Name the unit in the header, as in "z (${symbol})"`;
  checkEntries(entries, file, unitRemedy);
  if (doubt) options.onWarning?.(`${location(file)}: ${doubt.cause}. ${unitRemedy}.`);
  return entries;
}

/** The separator of a table that is nothing but rows of three lengths. */
function bareDelimiter(text: string): string | undefined {
  const lines = text.split(/[\r\n]/).filter((line) => !/^\s*(#|\/\/|$)/.test(line));
  return [';', '\t', ',', ' '].find((delimiter) => {
    const rows = lines.map((line) =>
      line
        .trim()
        .split(delimiter === ' ' ? /\s+/ : delimiter)
        .map(readLength),
    );
    // Whole numbers that count up are ids, in a table that lacks a coordinate.
    const hasIds = rows.every(
      ([first = NaN], row) => first - row === rows[0][0] && first % 1 === 0,
    );
    return !hasIds && rows.every((row) => row.length === 3 && !row.includes(undefined));
  });
}

function anchorTable(text: string, file: string, { onWarning }: ReadOptions): AnchorAtLine[] {
  const delimiter = bareDelimiter(text);
  // A fourth column is likely to hold the ids, under a name that we do not know.
  if (delimiter === undefined && headerWidth(text, AXES) !== AXES.length) {
    return Array.from(tableRows([text], file, [ID, ...AXES]), (row) => ({
      id: row.id(0),
      positionM: [row.quantity(1), row.quantity(2), row.quantity(3)],
      line: row.line,
    }));
  }
  const anchors = Array.from(
    tableRows([text], file, AXES, delimiter),
    (row, index): AnchorAtLine => ({
      id: String(index),
      positionM: [row.quantity(0), row.quantity(1), row.quantity(2)],
      line: row.line,
    }),
  );
  onWarning?.(
    `${location(file)} has no ids, so its rows were taken as x, y and z of nodes 0, 1, 2 and so on`,
  );
  return anchors;
}

/** Reads a table `id,x,y,z` or a YAML file. The anchors keep the file's order. */
export function readAnchors(path: string, options: AnchorOptions = {}): Anchor[] {
  const entries = readEntries(path, options, (text, file) => anchorTable(text, file, options));
  return entries.map(({ id, positionM }) => ({ id, positionM }));
}

/** Reads a table `id,z`, or the z of any anchor file. An empty z is a height nobody knows. */
export function readHeights(path: string, options: AnchorOptions = {}): Height[] {
  const entries = readEntries(path, options, (text, file) =>
    [...tableRows([text], file, [ID, Z])]
      .filter((row) => !row.isBlank(1))
      .map((row) => ({ id: row.id(0), positionM: [0, 0, row.quantity(1)], line: row.line })),
  );
  if (entries.length === 0)
    options.onWarning?.(`${location(path)} gives no height: column z is empty`);
  return entries.map(({ id, positionM }) => ({ id, zM: positionM[2] }));
}
