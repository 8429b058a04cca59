/**
 * esbuild inlines an enum whose members are plain numbers, but not one computed from another
 * file's, nor a computed constant. On Espruino each would cost RAM and a search at every use.
 */
import { createContext, runInContext } from 'node:vm';
import type { AnyNode, VariableDeclarator } from 'acorn';
import { UwbError } from '../../base/errors.js';
import {
  applyEdits,
  contains,
  propertyName,
  textOf,
  type Binding,
  type Edit,
  type Syntax,
} from './syntax.js';

const ARITHMETIC = ['Literal', 'Identifier', 'UnaryExpression', 'BinaryExpression'];

/** esbuild writes an enum as `var Name = ((members) => {...})(Name || {})`. */
function isEnum(syntax: Syntax, name: string, init: AnyNode): boolean {
  return init.type === 'CallExpression' && textOf(syntax, init).endsWith(`)(${name} || {})`);
}

function isMemberRead(syntax: Syntax, use: AnyNode): boolean {
  const parent = syntax.parents.get(use);
  return parent?.type === 'MemberExpression' && propertyName(parent) !== undefined;
}

function isConstant(syntax: Syntax, binding: Binding, init: AnyNode, known: Set<Binding>): boolean {
  if (binding.uses.some((use) => use.isWrite && !use.isInitialiser)) return false;
  const parts = syntax.nodes.filter((node) => contains(init, node));
  const inputsKnown = parts.every((node) => {
    const input = syntax.bindingOf.get(node);
    if (!input) return !syntax.globalUses.has(node);
    const isEnumParameter = input.declaration === undefined;
    return input === binding || isEnumParameter || known.has(input);
  });
  if (!inputsKnown) return false;
  if (isEnum(syntax, binding.name, init)) {
    return binding.uses.every(
      (use) => use.isInitialiser || contains(init, use.node) || isMemberRead(syntax, use.node),
    );
  }
  return parts.every((node) => ARITHMETIC.includes(node.type) || node.type === 'MemberExpression');
}

function enumMembers(name: string, members: object): Record<string, string> {
  const define: Record<string, string> = {};
  for (const [member, value] of Object.entries(members)) {
    if (value === undefined) {
      throw new UwbError(
        'firmware',
        `${name}.${member} has no value: esbuild cannot count on from another file's constant.`,
        'Give it an initialiser.',
      );
    }
    const isReverseEntry = /^[-\d]|^undefined$/.test(member);
    if (!isReverseEntry) define[`${name}.${member}`] = JSON.stringify(value);
  }
  return define;
}

function topLevelDeclarators(syntax: Syntax): VariableDeclarator[] {
  return syntax.program.body.flatMap((statement) =>
    statement.type === 'VariableDeclaration' && statement.declarations.length === 1
      ? statement.declarations
      : [],
  );
}

/**
 * Takes the top-level numeric constants and enums out of an unminified bundle. The values come
 * back in the form of esbuild's `define` option, which puts them in at every use.
 */
export function extractConstants(syntax: Syntax): { code: string; define: Record<string, string> } {
  const context = createContext();
  const known = new Set<Binding>();
  const define: Record<string, string> = {};
  const removals: Edit[] = [];
  for (const declarator of topLevelDeclarators(syntax)) {
    const { init } = declarator;
    const binding = syntax.bindingOf.get(declarator.id);
    const statement = syntax.parents.get(declarator);
    if (!init || !binding || !statement || !isConstant(syntax, binding, init, known)) continue;
    const { name } = binding;
    const value: unknown = runInContext(`var ${textOf(syntax, declarator)}; ${name}`, context);
    if (isEnum(syntax, name, init)) {
      Object.assign(define, enumMembers(name, value as object));
    } else if (Number.isFinite(value)) {
      define[name] = String(value);
    } else {
      continue;
    }
    known.add(binding);
    removals.push({ start: statement.start, end: statement.end, text: '' });
  }
  return { code: applyEdits(syntax.code, removals), define };
}
