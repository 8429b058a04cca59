/**
 * Rewrites a script as a coroutine that yields what each step would cost on Espruino. Every
 * function becomes a generator and every call a yield, so that the radio's interrupt and the
 * rest of the world go on between any two statements or element accesses, as they do on a board.
 */
import {
  type AnyNode,
  type Function as FunctionNode,
  parse,
  type VariableDeclaration,
} from 'acorn';
import { Interpreter as Cost } from '../costs.js';
import { CALLING } from './call-stack.js';

/** The parameter through which rewritten code reaches its `CallStack`. */
const RUNTIME = '$espruino';

const OWN_COSTS: Partial<Record<AnyNode['type'], number>> = {
  Identifier: Cost.name,
  ThisExpression: Cost.literal,
  Literal: Cost.literal,
  TemplateLiteral: Cost.call,
  ArrayExpression: Cost.operator,
  ObjectExpression: Cost.operator,
  AssignmentExpression: Cost.operator,
  BinaryExpression: Cost.operator,
  UnaryExpression: Cost.operator,
  UpdateExpression: Cost.operator,
  NewExpression: Cost.call,
};

const isNode = (value: unknown): value is AnyNode =>
  typeof (value as AnyNode | null)?.type === 'string';
const skipCost = (node: AnyNode | null | undefined): number =>
  node ? (node.end - node.start) * Cost.skippedCharacter : 0;

class Rewriter {
  /** The cost of what has been written since the last payment. */
  private owed = 0;
  /** False in constructors, accessors and default values, which cannot be generators. */
  private canYield = true;
  /** Members that are assigned to or called, rather than read. */
  private readonly targets = new Set<AnyNode>();

  constructor(private readonly code: string) {}

  /** Its declarations are global, and the value of a last expression is returned. */
  program(body: AnyNode[]): string {
    const statements = body.map((node, index) => {
      if (node.type === 'ExpressionStatement' && index === body.length - 1)
        return `return ${this.paid(node.expression, Cost.statement)};`;
      if (node.type === 'VariableDeclaration') return `${this.declarators(node, '=void 0')};`;
      if (node.type === 'FunctionDeclaration') return `${node.id?.name}=${this.paid(node)};`;
      return node.type === 'ClassDeclaration'
        ? `${node.id?.name}=${this.write(node)};`
        : this.statement(node);
    });
    return `(function*(${RUNTIME}){${statements.join('')}})`;
  }

  private pay(cost: number): string {
    return this.canYield ? `yield ${cost}` : `${RUNTIME}.owe(${cost})`;
  }

  /** An expression that first pays for itself. */
  private paid(node: AnyNode, extra = 0): string {
    const outer = this.owed;
    this.owed = extra;
    const text = this.write(node);
    const cost = this.owed;
    this.owed = outer;
    return cost > 0 ? `(${this.pay(cost)},${text})` : `(${text})`;
  }

  private declarators(node: VariableDeclaration, withoutValue = ''): string {
    const cost = Cost.statement + Cost.name;
    return node.declarations
      .map(({ id, init }) => this.source(id) + (init ? `=${this.paid(init, cost)}` : withoutValue))
      .join(',');
  }

  private source(node: AnyNode): string {
    return this.code.slice(node.start, node.end);
  }

  private block(node: AnyNode, cost: number): string {
    return `{${cost > 0 ? `${this.pay(cost)};` : ''}${this.statement(node)}}`;
  }

  private head(node: AnyNode | null | undefined): string {
    if (!node) return '';
    return node.type === 'VariableDeclaration'
      ? `${node.kind} ${this.declarators(node)}`
      : this.paid(node);
  }

  private statement(node: AnyNode): string {
    switch (node.type) {
      case 'ExpressionStatement':
        return `${this.paid(node.expression, Cost.statement)};`;
      case 'VariableDeclaration':
        return `${this.head(node)};`;
      case 'FunctionDeclaration':
        // Espruino does not hoist.
        return `var ${node.id?.name}=${this.paid(node, Cost.name)};`;
      case 'BlockStatement':
        return `{${node.body.map((child) => this.statement(child)).join('')}}`;
      case 'ReturnStatement':
        return `return ${node.argument ? this.paid(node.argument, Cost.statement) : ''};`;
      case 'ThrowStatement':
        return `throw ${this.paid(node.argument, Cost.statement)};`;
      case 'IfStatement': {
        const { test, consequent, alternate } = node;
        const otherwise = `{${this.pay(skipCost(consequent))};${alternate ? this.statement(alternate) : ''}}`;
        return `if(${this.paid(test, Cost.statement)})${this.block(consequent, skipCost(alternate))}else${otherwise}`;
      }
      case 'ForStatement':
        return `for(${this.head(node.init)};${this.head(node.test)};${this.head(node.update)})${this.block(node.body, Cost.loopTurn)}`;
      case 'ForInStatement':
      case 'ForOfStatement': {
        const over = `${this.source(node.left)} ${node.type === 'ForInStatement' ? 'in' : 'of'} ${this.paid(node.right)}`;
        return `for(${over})${this.block(node.body, Cost.loopTurn + Cost.element)}`;
      }
      case 'WhileStatement':
        return `while(${this.paid(node.test)})${this.block(node.body, Cost.loopTurn)}`;
      case 'DoWhileStatement':
        return `do${this.block(node.body, Cost.loopTurn)}while(${this.paid(node.test)});`;
      case 'SwitchStatement': {
        const cases = node.cases.map(({ test, consequent }) => {
          const label = test ? `case ${this.paid(test, Cost.operator)}` : 'default';
          return `${label}:${consequent.map((child) => this.statement(child)).join('')}`;
        });
        return `switch(${this.paid(node.discriminant, Cost.statement + skipCost(node))}){${cases.join('')}}`;
      }
      case 'TryStatement': {
        const { block, handler, finalizer } = node;
        const caught = handler
          ? `catch${handler.param ? `(${this.source(handler.param)})` : ''}${this.statement(handler.body)}`
          : '';
        return `try${this.statement(block)}${caught}${finalizer ? `finally${this.statement(finalizer)}` : ''}`;
      }
      case 'LabeledStatement':
        throw new SyntaxError('Espruino has no labels');
      default:
        return `${this.write(node)};`;
    }
  }

  private write(node: AnyNode): string {
    this.owed += OWN_COSTS[node.type] ?? 0;
    if (node.type === 'AssignmentExpression') this.targets.add(node.left);
    if (node.type === 'UpdateExpression') this.targets.add(node.argument);
    if (node.type === 'UnaryExpression' && node.operator === 'delete')
      this.targets.add(node.argument);
    if (node.type === 'CallExpression') this.targets.add(node.callee);
    switch (node.type) {
      case 'FunctionDeclaration':
      case 'FunctionExpression':
        return `function* ${node.id?.name ?? ''}${this.functionRest(node, true)}`;
      case 'ArrowFunctionExpression':
        return `(function*${this.functionRest(node, true)})${/\bthis\b/.test(this.source(node)) ? '.bind(this)' : ''}`;
      case 'Property':
      case 'MethodDefinition':
        return this.member(node);
      case 'PropertyDefinition':
        return this.within(false, () => this.splice(node));
      case 'CallExpression': {
        this.owed += Cost.builtinCall + node.arguments.length * Cost.argument;
        const call = this.splice(node);
        return this.canYield
          ? `(${RUNTIME}.mustYield(${call})?yield ${CALLING}:${RUNTIME}.result)`
          : `${RUNTIME}.callAtOnce(${call})`;
      }
      case 'MemberExpression': {
        const object = node.object.type === 'Super' ? 'super' : `(${this.write(node.object)})`;
        if (node.computed) {
          const element = `${object}[${this.paid(node.property, Cost.element)}]`;
          const isFixed = node.object.type === 'Identifier' && node.property.type === 'Literal';
          if (!isFixed || this.targets.has(node)) return element;
          return `${RUNTIME}.torn(${this.source(node)},${element})`;
        }
        this.owed += Cost.property;
        return `${object}.${this.source(node.property)}`;
      }
      case 'SequenceExpression':
        return `(${node.expressions.map((child) => this.paid(child, Cost.operator)).join(',')})`;
      case 'LogicalExpression':
        this.owed += Cost.operator + skipCost(node.right);
        return `((${this.write(node.left)})${node.operator}${this.paid(node.right, -skipCost(node.right))})`;
      case 'ConditionalExpression': {
        const { test, consequent, alternate } = node;
        this.owed += Cost.operator;
        return `((${this.write(test)})?${this.paid(consequent, skipCost(alternate))}:${this.paid(alternate, skipCost(consequent))})`;
      }
      case 'SpreadElement':
      case 'ChainExpression':
      case 'ObjectPattern':
      case 'ArrayPattern':
        throw new SyntaxError(`Espruino cannot run ${this.source(node)}`);
      default:
        return this.splice(node);
    }
  }

  private member(node: Extract<AnyNode, { type: 'Property' | 'MethodDefinition' }>): string {
    const key = this.source(node.key);
    this.owed += Cost.property;
    if (node.computed) throw new SyntaxError('Espruino has no computed keys');
    if (node.type === 'Property' && node.kind === 'init' && !node.method)
      return `${key}:(${this.write(node.value)})`;
    const plain = node.kind === 'init' || node.kind === 'method';
    const mark = plain ? '*' : node.kind === 'constructor' ? '' : `${node.kind} `;
    return `${'static' in node && node.static ? 'static ' : ''}${mark}${key}${this.functionRest(node.value as FunctionNode, plain)}`;
  }

  /** The parameters and the body. */
  private functionRest(node: FunctionNode, isGenerator: boolean): string {
    if (node.async || node.generator)
      throw new SyntaxError('Espruino has no async functions or generators');
    const owed = this.owed + skipCost(node as AnyNode);
    const parameters = this.within(false, () =>
      node.params.map((parameter) => this.write(parameter)).join(','),
    );
    const body = this.within(isGenerator, () => {
      const entry = Cost.call - Cost.builtinCall + node.params.length * Cost.argument;
      if (node.body.type !== 'BlockStatement') return `{return ${this.paid(node.body, entry)}}`;
      return `{${this.pay(entry)};${this.statement(node.body).slice(1)}`;
    });
    this.owed = owed;
    return `(${parameters})${body}`;
  }

  private within(canYield: boolean, write: () => string): string {
    const outer = this.canYield;
    this.canYield = canYield;
    const text = write();
    this.canYield = outer;
    return text;
  }

  /** The node's own text, with its children rewritten. */
  private splice(node: AnyNode): string {
    const children = Object.values(node).flat().filter(isNode);
    let text = '';
    let from = node.start;
    for (const child of children.sort((a, b) => a.start - b.start)) {
      text += this.code.slice(from, child.start) + this.write(child);
      from = child.end;
    }
    return text + this.code.slice(from, node.end);
  }
}

/** The text of a generator function that runs `code`. Throws a SyntaxError for what cannot run. */
export function instrument(code: string): string {
  return new Rewriter(code).program(parse(code, { ecmaVersion: 2022 }).body);
}
