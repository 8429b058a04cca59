/** Checks of when names come to exist, where Espruino differs from standard JavaScript. */
import type { AnyNode } from 'acorn';
import {
  ancestorsOf,
  contains,
  enclosingFunction,
  functionOf,
  propertyName,
  type Syntax,
} from './syntax.js';

export interface Violation {
  node: AnyNode;
  what: string;
}

/** Methods that are done with their callback when they return. */
const IMMEDIATE = /^(every|filter|find|findIndex|forEach|map|reduce|replace|some|sort)$/;

/** Whether the function that this expression gives is run there and then. */
function runsAtOnce(syntax: Syntax, node: AnyNode): boolean {
  const call = syntax.parents.get(node);
  if (call?.type !== 'CallExpression' && call?.type !== 'NewExpression') return false;
  return call.callee === node || IMMEDIATE.test(propertyName(call.callee) ?? '');
}

/** The function whose run evaluates the node, looking through callbacks that run at once. */
function runner(syntax: Syntax, node: AnyNode, limit: AnyNode | undefined): AnyNode | undefined {
  let owner = enclosingFunction(syntax, node);
  while (owner && owner !== limit && runsAtOnce(syntax, owner)) {
    owner = enclosingFunction(syntax, owner);
  }
  return owner;
}

/** Uses that can run, directly or through calls, before the declaration has. */
export function findEarlyUses(syntax: Syntax): Violation[] {
  const callers = new Map<AnyNode | undefined, AnyNode[]>();
  for (const binding of syntax.bindings) {
    const value = functionOf(binding);
    const calls = binding.uses.map((use) => use.node).filter((use) => runsAtOnce(syntax, use));
    if (value) callers.set(value, calls);
  }
  return syntax.bindings.flatMap(({ name, declaration, uses }) => {
    if (!declaration || declaration.type.endsWith('Expression')) return [];
    const home = enclosingFunction(syntax, declaration);
    const seen = new Set<AnyNode | undefined>();
    const isEarly = (use: AnyNode): boolean => {
      const owner = runner(syntax, use, home);
      if (owner === home) return use.start < declaration.start;
      if (seen.has(owner) || !owner || (home && !contains(home, owner))) return false;
      seen.add(owner);
      return (callers.get(owner) ?? []).some(isEarly);
    };
    const early = uses.find((use) => use.node.start !== declaration.start && isEarly(use.node));
    return early
      ? [{ node: early.node, what: `${name} is used before its declaration has run` }]
      : [];
  });
}

/** A loop's head makes its variables once, not once a turn. Those of its body are fine. */
export function findLoopClosures(syntax: Syntax): Violation[] {
  return syntax.bindings.flatMap(({ name, declaration, uses }) => {
    if (declaration?.type !== 'VariableDeclarator') return [];
    if (!ancestorsOf(syntax, declaration)[1]?.type.startsWith('For')) return [];
    const home = enclosingFunction(syntax, declaration);
    const kept = uses.find((use) => runner(syntax, use.node, home) !== home);
    const what = `a closure over the loop variable ${name} sees only its last value`;
    return kept ? [{ node: kept.node, what }] : [];
  });
}
