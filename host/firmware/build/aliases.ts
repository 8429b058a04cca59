/**
 * Espruino looks for a built-in only after it has walked the whole scope of the role. A variable
 * that holds the built-in is found sooner, and has a shorter name.
 */
import { applyEdits, textOf, type Edit, type Syntax } from './syntax.js';

const ALIASED = ['E', 'Int32Array', 'Math', 'Serial1', 'getTime', 'peek32', 'poke32', 'setTimeout'];
/** Fewer uses would not pay for the variable. */
const MIN_USES = 3;

export function aliasBuiltIns(syntax: Syntax): string {
  const wrapper = syntax.nodes.findLast((node) => node.type === 'ArrowFunctionExpression');
  if (wrapper?.body.type !== 'BlockStatement') return syntax.code;
  const start = wrapper.body.start + 1;
  const edits: Edit[] = [];
  let declarations = '';
  for (const name of ALIASED) {
    const uses = [...syntax.globalUses].filter((use) => textOf(syntax, use) === name);
    if (uses.length < MIN_USES) continue;
    edits.push(...uses.map((use) => ({ start: use.start, end: use.end, text: `builtIn${name}` })));
    declarations += `var builtIn${name}=${name};`;
  }
  return applyEdits(syntax.code, [{ start, end: start, text: declarations }, ...edits]);
}
