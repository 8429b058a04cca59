/** Rewrites, after minifying, what is shortest for other engines but slow or wrong on Espruino. */
import type { AnyNode } from 'acorn';
import { applyEdits, enclosingFunction, parseCode, textOf } from './syntax.js';
import type { Edit, Syntax } from './syntax.js';

/** Each is one byte once pretokenised, and needs no operator. */
const KEYWORDS = new Map([
  ['!0', 'true'],
  ['!1', 'false'],
  ['void 0', 'undefined'],
]);

/** Each name put first costs 2 or 3 bytes; the gain is small beyond this many. */
const FIRST_NAMES = 32;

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

/**
 * Espruino finds a name by walking its scope in the order of declaration. Declaring the most used
 * names of the bundle's one large scope first shortens that walk.
 */
function scopeOrderEdits(syntax: Syntax): Edit[] {
  const wrapper = syntax.nodes.findLast((node) => node.type === 'ArrowFunctionExpression');
  if (wrapper?.body.type !== 'BlockStatement') return [];
  const names = syntax.bindings.filter(({ declaration }) => {
    if (!declaration || enclosingFunction(syntax, declaration) !== wrapper) return false;
    const parent = syntax.parents.get(declaration);
    if (parent?.type === 'VariableDeclaration') return parent.kind === 'var';
    return declaration.type === 'FunctionDeclaration' && parent === wrapper.body;
  });
  if (names.length <= FIRST_NAMES) return [];
  const first = names.sort((a, b) => b.uses.length - a.uses.length).slice(0, FIRST_NAMES);
  const start = wrapper.body.start + 1;
  return [{ start, end: start, text: `var ${first.map(({ name }) => name).join()};` }];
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
