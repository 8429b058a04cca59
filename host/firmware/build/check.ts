/**
 * Finds what Espruino 2v29 lacks or misreads. Espruino parses a line only when it runs it, so on a
 * board each of these would show late, or never. The minifier makes some, so its output is checked.
 */
import type { AnyNode, Class, Function as FunctionNode, Literal } from 'acorn';
import { GLOBALS, MEMBERS, METHODS, MODULES, OBJECT_METHODS } from './builtins.js';
import { findEarlyUses, findLoopClosures, type Violation } from './check-order.js';
import {
  ancestorsOf,
  contains,
  enclosingFunction,
  isFunction,
  propertyName,
  textOf,
  type Syntax,
} from './syntax.js';

const MISSING_SYNTAX: Partial<Record<AnyNode['type'], string>> = {
  ArrayPattern: 'destructuring',
  ObjectPattern: 'destructuring',
  AssignmentPattern: 'default parameters',
  RestElement: 'rest parameters',
  SpreadElement: 'spread',
  ChainExpression: 'optional chaining',
  LabeledStatement: 'labels',
  TaggedTemplateExpression: 'tagged templates',
  ImportExpression: 'import()',
  MetaProperty: 'new.target or import.meta',
  StaticBlock: 'static blocks',
  PropertyDefinition: 'class fields of their own for each instance',
};

const MISSING_OPERATORS = ['**', '**=', '&&=', '||=', '??='];

/** Names that standard JavaScript allows for variables, but Espruino's lexer or parser does not. */
const UNFIT_NAME = /^(of|D\d|D[12]\d|D3[01]|FET|LED\d?|BTN\d?)$/;

const KEYWORD =
  /^(break|case|catch|class|const|continue|debugger|default|delete|do|else|extends|false|finally|for|function|if|in|instanceof|let|new|null|of|return|static|super|switch|this|throw|true|try|typeof|undefined|var|void|while)$/;

/** Without types, a missing method is known by its name: standard, and defined by nobody here. */
const STANDARD_METHODS = new Set(
  [Array, String, Number, Promise, DataView, Object.getPrototypeOf(Int8Array) as typeof Array]
    .flatMap((type) => Object.getOwnPropertyNames(type.prototype))
    .filter((name) => !METHODS.has(name) && !OBJECT_METHODS.has(name)),
);

function regexProblem(syntax: Syntax, node: Literal): string | undefined {
  if (!node.regex) return undefined;
  const { pattern, flags } = node.regex;
  if (/[^gi]/.test(flags)) return 'regular expression flags other than g and i are ignored';
  if (syntax.code[node.start - 1] === ')')
    return 'a regular expression after ) is read as a division';
  if (/\\[bBcpPku1-9]/.test(pattern.replaceAll('\\\\', ''))) {
    return 'this escape does not work in a regular expression';
  }
  const unescaped = pattern.replace(/\\./g, 'x');
  const outsideSets = unescaped.replace(/\[[^\]]*\]/g, 'x');
  if (unescaped.includes('/') || /[{?]|\)[*+]|\([^)]*[|(]/.test(outsideSets)) {
    return 'regular expressions know no {n}, ?, bare /, or groups that repeat, nest or branch';
  }
  return undefined;
}

function literalProblem(syntax: Syntax, node: Literal): string | undefined {
  if (typeof node.value === 'bigint') return 'Espruino has no BigInt';
  if (typeof node.value === 'string' && [...node.value].some((char) => char > '\xff')) {
    return 'strings hold only 8-bit characters';
  }
  return regexProblem(syntax, node);
}

/** The lexer notes `this` while it skips an arrow's expression, and forgets it at an inner arrow. */
function losesThis(syntax: Syntax, arrow: AnyNode): boolean {
  const inside = syntax.nodes.filter((node) => node !== arrow && contains(arrow, node));
  return inside.some((node) => node.type === 'ThisExpression') && inside.some(isFunction);
}

function functionProblem(syntax: Syntax, node: FunctionNode & AnyNode): string | undefined {
  if (node.async || node.generator) return 'Espruino has no async functions or generators';
  if (node.expression && losesThis(syntax, node)) {
    return 'an arrow function without braces loses `this` when it holds another function';
  }
  return undefined;
}

function classProblem(syntax: Syntax, node: Class & AnyNode): string | undefined {
  if (node.superClass && node.superClass.type !== 'Identifier') {
    return 'a class can extend only a plain name';
  }
  if (node.body.body.some((member) => KEYWORD.test(propertyName(member) ?? ''))) {
    return 'a method cannot have the name of a keyword';
  }
  const usesOwnName = syntax.bindings.some(
    (name) => name.declaration === node && name.uses.length > 0,
  );
  if (node.type === 'ClassExpression' && usesOwnName) return 'a class cannot use its own name';
  return undefined;
}

/** The module that an expression stands for: `require("x")`, or a variable that starts as that. */
function moduleOf(syntax: Syntax, node: AnyNode): string | undefined {
  const declaration = syntax.bindingOf.get(node)?.declaration;
  const value = declaration?.type === 'VariableDeclarator' ? declaration.init : node;
  if (value?.type !== 'CallExpression') return undefined;
  return /^require\("([^"]*)"\)$/.exec(textOf(syntax, value))?.[1];
}

function memberProblem(syntax: Syntax, node: AnyNode, object: AnyNode): string | undefined {
  const name = propertyName(node);
  if (name === undefined || OBJECT_METHODS.has(name)) return undefined;
  const global = syntax.globalUses.has(object) ? textOf(syntax, object) : undefined;
  const module = moduleOf(syntax, object);
  const members = global ? MEMBERS[global] : MODULES[module ?? ''];
  if (members) {
    return members.has(name) ? undefined : `${global ?? module}.${name} is not a known built-in`;
  }
  if (!STANDARD_METHODS.has(name)) return undefined;
  const call = syntax.parents.get(node);
  if (call?.type !== 'CallExpression' || call.callee !== node) return undefined;
  const isOwn = syntax.nodes.some((other) => 'key' in other && propertyName(other) === name);
  return isOwn ? undefined : `Espruino has no method ${name}`;
}

function leavesFinally(syntax: Syntax, node: AnyNode): boolean {
  const home = enclosingFunction(syntax, node);
  return ancestorsOf(syntax, node).some(
    (up) =>
      up.type === 'TryStatement' &&
      enclosingFunction(syntax, up) === home &&
      !!up.finalizer &&
      contains(up.finalizer, node),
  );
}

function expressionProblem(syntax: Syntax, node: AnyNode): string | undefined {
  switch (node.type) {
    case 'Identifier':
      if (node.name === 'arguments') return '`arguments` also counts missing parameters';
      if (!syntax.globalUses.has(node)) {
        return UNFIT_NAME.test(node.name) ? `${node.name} cannot name a variable` : undefined;
      }
      return GLOBALS.has(node.name) ? undefined : `${node.name} is not a known built-in`;
    case 'Literal':
      return literalProblem(syntax, node);
    case 'MemberExpression':
      if (node.property.type === 'SequenceExpression') return 'an index cannot hold a comma';
      return memberProblem(syntax, node, node.object);
    case 'CallExpression': {
      const module = moduleOf(syntax, node);
      return module === undefined || module in MODULES ? undefined : `there is no module ${module}`;
    }
    case 'NewExpression':
      return node.callee.type === 'NewExpression' ? '`new` cannot be nested' : undefined;
    case 'BinaryExpression':
    case 'AssignmentExpression': {
      if (MISSING_OPERATORS.includes(node.operator)) return `Espruino has no ${node.operator}`;
      const count = /<<|>>/.test(node.operator) ? Number(textOf(syntax, node.right)) : 0;
      return count < 0 || count > 31 ? 'a shift count is not taken modulo 32' : undefined;
    }
    case 'TemplateLiteral':
      return node.expressions.some((part) => /\bthis\b|["'`].*[{}]/.test(textOf(syntax, part)))
        ? 'a template is scanned as plain text, so it cannot hold `this` or a quoted brace'
        : undefined;
    case 'Property':
    case 'MethodDefinition':
      return node.computed ? 'Espruino has no computed keys' : undefined;
    case 'ArrowFunctionExpression':
    case 'FunctionExpression':
    case 'FunctionDeclaration':
      return functionProblem(syntax, node);
    case 'ClassDeclaration':
    case 'ClassExpression':
      return classProblem(syntax, node);
    default:
      return undefined;
  }
}

function statementProblem(syntax: Syntax, node: AnyNode): string | undefined {
  switch (node.type) {
    case 'SwitchStatement':
      return node.cases.slice(0, -1).some((clause) => !clause.test)
        ? 'a case cannot follow default'
        : undefined;
    case 'SwitchCase':
      return node.consequent.some((statement) => statement.type === 'VariableDeclaration')
        ? 'a declaration in a case outlives the switch unless it is in braces'
        : undefined;
    case 'DoWhileStatement':
      return node.body.type === 'BlockStatement' || node.body.type === 'ExpressionStatement'
        ? undefined
        : 'the body of this do loop is misread without braces';
    case 'ReturnStatement':
    case 'ThrowStatement':
    case 'BreakStatement':
    case 'ContinueStatement':
      return leavesFinally(syntax, node) ? 'a jump out of finally is ignored' : undefined;
    default:
      return undefined;
  }
}

function problemOf(syntax: Syntax, node: AnyNode): string | undefined {
  const missing = MISSING_SYNTAX[node.type];
  if (missing) return `Espruino has no ${missing}`;
  return expressionProblem(syntax, node) ?? statementProblem(syntax, node);
}

function describe(syntax: Syntax, { node, what }: Violation): string {
  const excerpt = syntax.code.slice(Math.max(0, node.start - 30), node.start + 50);
  return `${what}, in: ${excerpt.replace(/\s+/g, ' ').trim()}`;
}

/** One line for each problem; none if the code is fit for Espruino. */
export function findProblems(syntax: Syntax): string[] {
  const local = syntax.nodes.flatMap((node) => {
    const what = problemOf(syntax, node);
    return what === undefined ? [] : [{ node, what }];
  });
  return [...local, ...findEarlyUses(syntax), ...findLoopClosures(syntax)].map((problem) =>
    describe(syntax, problem),
  );
}
