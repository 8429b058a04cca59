import type { AnyNode } from 'acorn';
import { FIELDS, MEMBERS, METHODS, MODULES, OBJECT_METHODS } from './builtins.js';
import { ancestorsOf, propertyName, textOf, type Syntax } from './syntax.js';

const BUILT_IN = new Set(
  [FIELDS, METHODS, OBJECT_METHODS, ...Object.values(MEMBERS), ...Object.values(MODULES)].flatMap(
    (names) => [...names],
  ),
);

/** These turn keys into text or text into keys, so that the names show. */
const REFLECTION = /^(JSON\.|Object\.(keys|entries|fromEntries|getOwnPropertyNames)$|E\.toJS$)/;

/** Whether the expression is a global, or is reached from one by members and calls. */
function startsAtGlobal(syntax: Syntax, node: AnyNode): boolean {
  if (node.type === 'MemberExpression') return startsAtGlobal(syntax, node.object);
  if (node.type === 'CallExpression') return startsAtGlobal(syntax, node.callee);
  return syntax.globalUses.has(node);
}

function isOptionOfBuiltIn(syntax: Syntax, property: AnyNode): boolean {
  const call = ancestorsOf(syntax, property)[1];
  return call?.type === 'CallExpression' && startsAtGlobal(syntax, call.callee);
}

/**
 * The property names that only the bundle itself can see, and that may therefore be shortened.
 * Beyond saving flash, a key of up to 4 characters fits into one of Espruino's variable blocks.
 */
export function privateProperties(syntax: Syntax): Set<string> {
  const own = new Set<string>();
  const visible = new Set(BUILT_IN);
  for (const node of syntax.nodes) {
    if (node.type === 'ForInStatement') return new Set();
    if (node.type === 'Literal' && typeof node.value === 'string') visible.add(node.value);
    const name = propertyName(node);
    if (name === undefined) continue;
    if (node.type !== 'MemberExpression') {
      (isOptionOfBuiltIn(syntax, node) ? visible : own).add(name);
    } else if (startsAtGlobal(syntax, node)) {
      if (REFLECTION.test(textOf(syntax, node))) return new Set();
      visible.add(name);
    } else {
      const parent = syntax.parents.get(node);
      if (parent?.type === 'AssignmentExpression' && parent.left === node) own.add(name);
    }
  }
  return new Set([...own].filter((name) => !visible.has(name)));
}
