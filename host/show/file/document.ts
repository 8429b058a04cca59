// A show file as text: where each value stands, and edits that keep the rest as it was written.
import * as jsonc from 'jsonc-parser';
import { isCollection, isMap, isNode, isPair, isScalar, isSeq } from 'yaml';
import { LineCounter, parseDocument, visit, type Document, type YAMLError } from 'yaml';
import type { UwbError } from '../../base/errors.js';
import { terminalSafe } from '../../base/text.js';
import { fileError } from '../../files/tables/text.js';
import type { KeyPath } from '../../files/tables/unknown-keys.js';
import { APPEND, type ShowEdit } from '../types.js';

/** YAML would read the id 00123456 as 123456, 12E45678 as infinity, and the name 007 as 7. */
const TEXT_KEYS = new Set(['id', 'name', 'tag', 'tags', 'ports', 'mode', 'record']);
const MAX_ALIASES = 1000;

const SYNTAX: Partial<Record<YAMLError['code'], [cause: string, remedy: string]>> = {
  TAB_AS_INDENT: ['is indented with a tab', 'Indent with spaces.'],
  DUPLICATE_KEY: ['has a key that is given twice', 'Keep one.'],
  MULTIPLE_DOCS: ['starts a second document', 'Remove the --- line, and merge the two.'],
};
const SYNTAX_REMEDY =
  'Check the indentation, commas and brackets on this line and the one before. Put text with a colon, # or braces in quotes.';

export class ShowDocument {
  private readonly lines = new LineCounter();
  private readonly document: Document;

  /** `file` names it in messages. */
  constructor(
    readonly text: string,
    readonly file: string,
  ) {
    const options = { lineCounter: this.lines, prettyErrors: false, merge: true };
    // Text pasted from a web page or a mail has no-break spaces, which YAML takes for letters.
    const plain = text.replace(/\r\n?/g, '\n').replaceAll('\u00a0', ' ');
    const foreign = /^[ \t]*(\/\/|\/\*|```)/m.exec(plain);
    if (foreign) {
      const line = plain.slice(0, foreign.index).split('\n').length;
      throw fileError(
        file,
        line,
        `starts with ${foreign[1]}`,
        'Remove it. A comment starts with #.',
      );
    }
    this.document = parseDocument(plain, options);
    const [error] = this.document.errors;
    if (error) {
      const [cause, remedy] = SYNTAX[error.code] ?? [error.message.slice(0, 200), SYNTAX_REMEDY];
      throw fileError(file, this.lines.linePos(error.pos[0]).line, terminalSafe(cause), remedy);
    }
    visit(this.document, {
      Scalar(key, node, path) {
        const pair = path.at(typeof key === 'number' ? -2 : -1);
        const isText = isPair(pair) && isScalar(pair.key) && TEXT_KEYS.has(String(pair.key.value));
        if (key !== 'key' && isText && typeof node.value === 'number') node.value = node.source;
      },
    });
  }

  get value(): unknown {
    try {
      return this.document.toJS({ maxAliasCount: MAX_ALIASES }) as unknown;
    } catch (error) {
      const cause = terminalSafe((error as Error).message);
      throw fileError(this.file, undefined, cause, 'Write the values out, without * and &.');
    }
  }

  /** A fault at the line of `path`, or of the nearest enclosing value if that is missing. */
  error(path: KeyPath, cause: string, remedy: string): UwbError {
    return fileError(this.file, this.lineOf(path), terminalSafe(cause), terminalSafe(remedy));
  }

  edited(edits: readonly ShowEdit[]): ShowDocument {
    const text = this.isJson() ? this.editedJson(edits) : this.editedYaml(edits);
    const lineEnd = this.text.includes('\r\n') ? '\r\n' : '\n';
    return new ShowDocument(text.replace(/\r?\n/g, lineEnd), this.file);
  }

  private lineOf(path: KeyPath): number {
    let node: unknown = this.document.contents;
    let offset = isNode(node) ? (node.range?.[0] ?? 0) : 0;
    for (const step of path) {
      const pair = isMap(node)
        ? node.items.find(({ key }) => isScalar(key) && String(key.value) === String(step))
        : undefined;
      const at = pair ? pair.key : isSeq(node) && node.items[Number(step)];
      if (!isNode(at)) break;
      offset = at.range?.[0] ?? offset;
      node = pair ? pair.value : at;
    }
    return this.lines.linePos(offset).line;
  }

  private isJson(): boolean {
    const errors: jsonc.ParseError[] = [];
    jsonc.parse(this.text, errors);
    return errors.length === 0;
  }

  private editedJson(edits: readonly ShowEdit[]): string {
    const formattingOptions = { insertSpaces: true, tabSize: 2 };
    return edits.reduce(
      (text, { path, value }) =>
        jsonc.applyEdits(text, jsonc.modify(text, [...path], value, { formattingOptions })),
      this.text,
    );
  }

  private editedYaml(edits: readonly ShowEdit[]): string {
    const document = this.document.clone();
    for (const { path, value } of edits) {
      const parent = path.slice(0, -1);
      const node = typeof value === 'object' ? document.createNode(value, { flow: true }) : value;
      if (path.at(-1) === APPEND) {
        if (!isCollection(document.getIn(parent))) document.setIn(parent, document.createNode([]));
        document.addIn(parent, node);
      } else if (value !== undefined) document.setIn(path, node);
      else if (document.hasIn(path)) document.deleteIn(path);
    }
    return document
      .toString({ lineWidth: 0, singleQuote: true })
      .replace(/\[ ([-\d., ]+) \]/g, '[$1]');
  }
}
