/**
 * Espruino finds a name by walking its scope in the order of declaration, and a bundle is one scope
 * of some 200 names. Declaring first those that the timers use shortens most walks.
 */
import type { AnyNode } from 'acorn';
import {
  ancestorsOf,
  enclosingFunction,
  functionOf,
  textOf,
  type Binding,
  type Edit,
  type Syntax,
} from './syntax.js';

/** Each costs 2 or 3 bytes of flash. */
const FIRST_NAMES = 64;
/** Most calls are conditional, so a function counts for less than its caller. */
const CALL_SHARE = 0.25;
const CALL_DEPTH = 4;

function namesOf(syntax: Syntax, wrapper: AnyNode): Binding[] {
  return syntax.bindings.filter(({ declaration }) => {
    if (!declaration || enclosingFunction(syntax, declaration) !== wrapper) return false;
    const [parent, grandparent] = ancestorsOf(syntax, declaration);
    if (parent.type === 'VariableDeclaration') return parent.kind === 'var';
    return declaration.type === 'FunctionDeclaration' && grandparent === wrapper;
  });
}

function isRunByInterval(syntax: Syntax, use: AnyNode): boolean {
  const call = syntax.parents.get(use);
  return call?.type === 'CallExpression' && textOf(syntax, call.callee) === 'setInterval';
}

/** An estimate of how often each name is looked up, from the calls that start at a timer. */
function lookUpRates(syntax: Syntax, names: Binding[], wrapper: AnyNode): Map<Binding, number> {
  const byFunction = new Map(names.map((name) => [functionOf(name), name]));
  const userOf = (use: AnyNode): Binding | undefined =>
    byFunction.get(
      ancestorsOf(syntax, use).find((up) => up !== wrapper && byFunction.has(up)) ?? wrapper,
    );
  const users = new Map(names.map((name) => [name, name.uses.map(({ node }) => userOf(node))]));
  const timers = names.filter((name) =>
    name.uses.some(({ node }) => isRunByInterval(syntax, node)),
  );
  let rates = new Map<Binding, number>();
  for (let depth = 0; depth < CALL_DEPTH; depth++) {
    const known = rates;
    const runs = (user: Binding | undefined): number =>
      !user ? 0 : timers.includes(user) ? 1 : CALL_SHARE * (known.get(user) ?? 0);
    rates = new Map(
      [...users].map(([name, list]) => [name, list.reduce((sum, user) => sum + runs(user), 0)]),
    );
  }
  return rates;
}

export function scopeOrderEdits(syntax: Syntax): Edit[] {
  const wrapper = syntax.nodes.findLast((node) => node.type === 'ArrowFunctionExpression');
  if (wrapper?.body.type !== 'BlockStatement') return [];
  const names = namesOf(syntax, wrapper);
  if (names.length <= FIRST_NAMES) return [];
  const rates = lookUpRates(syntax, names, wrapper);
  const rate = (name: Binding): number => rates.get(name) ?? 0;
  names.sort((a, b) => rate(b) - rate(a) || b.uses.length - a.uses.length);
  const first = names.slice(0, FIRST_NAMES).map(({ name }) => name);
  const start = wrapper.body.start + 1;
  return [{ start, end: start, text: `var ${first.join()};` }];
}
