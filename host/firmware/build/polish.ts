/** Rewrites, after minifying, what is shortest for other engines but slow or wrong on Espruino. */
import type { AnyNode } from 'acorn';
import { scopeOrderEdits } from './scope-order.js';
import { applyEdits, parseCode, textOf, type Edit, type Syntax } from './syntax.js';

/** Each is one byte once pretokenised, and needs no operator. */
const KEYWORDS = new Map([
  ['!0', 'true'],
  ['!1', 'false'],
  ['void 0', 'undefined'],
]);

function replacement(syntax: Syntax, node: AnyNode): string | undefined {
  const text = textOf(syntax, node);
  const keyword = node.type === 'UnaryExpression' && KEYWORDS.get(text);
  if (keyword) return /[\w$]/.test(syntax.code.charAt(node.start - 1)) ? ` ${keyword}` : keyword;
  // Espruino reads 1e5 as a float, which is slower and which Flash.erasePage, for one, refuses.
  if (node.type === 'Literal' && /^\d+e\d+$/.test(text) && Number(text) < 2 ** 31) {
    const isReceiver = syntax.code[node.end] === '.';
    return isReceiver ? `(${Number(text)})` : String(Number(text));
  }
  return undefined;
}

function literalEdits(syntax: Syntax): Edit[] {
  return syntax.nodes.flatMap((node) => {
    const text = replacement(syntax, node);
    return text === undefined ? [] : [{ start: node.start, end: node.end, text }];
  });
}

/** The pretokeniser drops the space in `a- -b` and `a+ +b`, which makes them `--` and `++`. */
function signEdits(syntax: Syntax): Edit[] {
  return syntax.nodes.flatMap((node) => {
    if (node.type !== 'UnaryExpression' || !['+', '-'].includes(node.operator)) return [];
    if (!syntax.code.startsWith(`${node.operator} `, node.start - 2)) return [];
    return [
      { start: node.start - 1, end: node.start, text: '(' },
      { start: node.end, end: node.end, text: ')' },
    ];
  });
}

/** The minifier may hit on a pin's name, such as D0. It never makes one that ends in two `$`. */
export function avoidPinNames(syntax: Syntax): string {
  const names = new Set(
    syntax.bindings.map(({ name }) => name).filter((name) => /^D\d+$/.test(name)),
  );
  return [...names].reduce(
    (code, name) =>
      code.replace(new RegExp(`(?<![\\w$."'])${name}(?![\\w$])`, 'g'), () => `${name}$$`),
    syntax.code,
  );
}

export function polish(syntax: Syntax): string {
  const edits = [...literalEdits(syntax), ...signEdits(syntax), ...scopeOrderEdits(syntax)];
  return applyEdits(syntax.code, edits);
}

/** Espruino knows a function only once its declaration has run, so those go to the top. */
export function hoistFunctions(code: string): string {
  const syntax = parseCode(code);
  const functions = syntax.program.body.filter((node) => node.type === 'FunctionDeclaration');
  const removals = functions.map(({ start, end }) => ({ start, end, text: '' }));
  return [...functions.map((node) => textOf(syntax, node)), applyEdits(code, removals)].join('\n');
}
