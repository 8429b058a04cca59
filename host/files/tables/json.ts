/** JSON files, with every complaint tied to a line. */
import * as jsonc from 'jsonc-parser';
import type { z } from 'zod';
import { quoted, terminalSafe } from '../../base/text.js';
import { LIMITS } from './limits.js';
import { type KeyPath, unknownKeys } from './unknown-keys.js';
import { fileError, readTextFile, type ReadOptions } from './text.js';

const MAX_UNKNOWN_KEYS = 20;
const SYNTAX_CAUSES: Readonly<Record<string, string>> = {
  InvalidCommentToken: 'JSON has no comments',
  PropertyNameExpected: 'expected a key in double quotes (or there is a comma too many)',
  ValueExpected: 'expected a value (or there is a comma too many)',
  ColonExpected: 'expected a colon',
  CommaExpected: 'expected a comma',
  CloseBraceExpected: 'expected "}"',
  CloseBracketExpected: 'expected "]"',
  EndOfFileExpected: 'there is more after the end of the JSON value',
  UnexpectedEndOfString: 'a string has no closing quote',
};

/** Also refuses what `JSON.parse` lets through in silence: a key given twice. */
function checkSyntax(text: string, file: string): void {
  const open: Set<string>[] = [];
  const enter = (_offset: number, _length: number, line: number): void => {
    if (open.push(new Set()) <= LIMITS.nesting) return;
    const cause = `is nested deeper than the limit of ${LIMITS.nesting} levels`;
    throw fileError(file, line + 1, cause, 'Check that it is the right file.');
  };
  const visitor: jsonc.JSONVisitor = {
    onObjectBegin: enter,
    onArrayBegin: enter,
    onObjectEnd: () => open.pop(),
    onArrayEnd: () => open.pop(),
    onObjectProperty(key, _offset, _length, line) {
      const keys = open[open.length - 1];
      if (keys.has(key)) {
        throw fileError(file, line + 1, `the key ${quoted(key)} is given twice`, 'Keep one.');
      }
      keys.add(key);
    },
    onError(code, offset, length, line) {
      const cause =
        SYNTAX_CAUSES[jsonc.printParseErrorCode(code)] ??
        `${quoted(text.slice(offset, offset + length))} is not valid JSON`;
      const remedy = 'Mend the JSON: text in double quotes, decimal points, commas between items.';
      throw fileError(file, line + 1, cause, remedy);
    },
  };
  jsonc.visit(text, visitor, { disallowComments: true });
}

/** The line of the value at `path`, or of the nearest enclosing one when it is missing. */
function lineOf(text: string, path: (string | number)[]): number {
  const root = jsonc.parseTree(text);
  for (let length = path.length; root && length >= 0; length--) {
    const node = jsonc.findNodeAtLocation(root, path.slice(0, length));
    if (node) return text.slice(0, node.offset).split(/\r\n?|\n/).length;
  }
  return 1;
}

function pathText(path: KeyPath): string {
  const steps = path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`));
  return terminalSafe(steps.join('').replace(/^\./, '').slice(0, 200)) || 'the top level';
}

/** A key that every item of a list has wrong is named once. */
function warnOfUnknownKeys(
  text: string,
  schema: z.ZodType,
  file: string,
  warn: (message: string) => void,
): void {
  const named = new Set<string>();
  for (const { path, nearest, isClose } of unknownKeys(schema, JSON.parse(text))) {
    const kind = path.filter((step) => typeof step === 'string').join('.');
    if (named.has(kind)) continue;
    if (named.add(kind).size > MAX_UNKNOWN_KEYS)
      return warn(`${terminalSafe(file)} has more unknown keys.`);
    const remedy = isClose
      ? `Did you mean ${quoted(nearest)}?`
      : `The nearest known key is ${quoted(nearest)}.`;
    const place = `${terminalSafe(file)}, line ${lineOf(text, [...path])}`;
    warn(`${place}: the key ${pathText(path)} is unknown, and is ignored. ${remedy}`);
  }
}

/** Parses and validates JSON text. `file` names it in messages, and `onWarning` hears of unknown keys. */
export function parseJson<S extends z.ZodType>(
  text: string,
  schema: S,
  file: string,
  { onWarning }: ReadOptions = {},
): z.output<S> {
  if (text.trim() === '') throw fileError(file, undefined, 'is empty', 'Name a JSON file.');
  checkSyntax(text, file);
  const result = schema.safeParse(JSON.parse(text), { reportInput: true });
  if (result.success) {
    if (onWarning) warnOfUnknownKeys(text, schema, file, onWarning);
    return result.data;
  }

  const [issue] = result.error.issues;
  const path = issue.path.filter((step) => typeof step !== 'symbol');
  const name = pathText(path);
  if (issue.code === 'invalid_type' && issue.input === undefined) {
    throw fileError(file, lineOf(text, path), `${name} is missing`, `Add ${name}.`);
  }
  const line = lineOf(text, issue.code === 'unrecognized_keys' ? [...path, issue.keys[0]] : path);
  const cause = `${name}: ${terminalSafe(issue.message.slice(0, 300))}`;
  throw fileError(file, line, cause, `Correct ${name} and try again.`);
}

/** Reads a JSON file in any encoding that `decodeText` knows, and validates it. */
export function readJsonFile<S extends z.ZodType>(
  path: string,
  schema: S,
  options: ReadOptions = {},
): z.output<S> {
  return parseJson(readTextFile(path, options), schema, path, options);
}
