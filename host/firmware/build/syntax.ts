/** Parsing and editing of JavaScript text, for the bundler's passes. */
import { parse, type AnyNode, type Program } from 'acorn';
import { fullAncestor } from 'acorn-walk';
import { analyze } from 'eslint-scope';

/** One declared name. Positions are offsets into the code. */
export interface Binding {
  name: string;
  /** The declarator, function or class that declares it; undefined for a parameter. */
  declaration: AnyNode | undefined;
  /** `isInitialiser` marks the write that the declaration itself makes. */
  uses: { node: AnyNode; isWrite: boolean; isInitialiser: boolean }[];
}

export interface Syntax {
  code: string;
  program: Program;
  /** Every node, children before their parent. Keys and `.name` parts are not nodes here. */
  nodes: AnyNode[];
  parents: Map<AnyNode, AnyNode>;
  bindings: Binding[];
  /** The binding that an identifier refers to. Globals have none. */
  bindingOf: Map<AnyNode, Binding>;
  globalUses: Set<AnyNode>;
}

export function parseCode(code: string): Syntax {
  const program = parse(code, { ecmaVersion: 'latest', sourceType: 'module', ranges: true });
  const nodes: AnyNode[] = [];
  const parents = new Map<AnyNode, AnyNode>();
  fullAncestor(program, (node, _state, ancestors) => {
    nodes.push(node);
    const parent = ancestors.at(-2);
    if (parent) parents.set(node, parent);
  });

  // Acorn and eslint-scope each declare the same ESTree nodes under types of their own.
  const tree = program as Parameters<typeof analyze>[0];
  const scopes = analyze(tree, { ecmaVersion: 2022, sourceType: 'module', ignoreEval: true });
  const bindings: Binding[] = [];
  const bindingOf = new Map<AnyNode, Binding>();
  for (const variable of scopes.scopes.flatMap((scope) => scope.variables)) {
    const definition = variable.defs[0];
    const declares = definition && !['Parameter', 'CatchClause'].includes(definition.type);
    const binding: Binding = {
      name: variable.name,
      declaration: declares ? (definition.node as AnyNode) : undefined,
      uses: variable.references.map((reference) => ({
        node: reference.identifier as AnyNode,
        isWrite: reference.isWrite(),
        isInitialiser: reference.init === true,
      })),
    };
    bindings.push(binding);
    for (const use of binding.uses) bindingOf.set(use.node, binding);
  }
  const unresolved = scopes.globalScope?.through ?? [];
  const globalUses = new Set(unresolved.map((reference) => reference.identifier as AnyNode));
  return { code, program, nodes, parents, bindings, bindingOf, globalUses };
}

export function textOf(syntax: Syntax, node: AnyNode): string {
  return syntax.code.slice(node.start, node.end);
}

/** The node's parent, its parent, and so on up to the program. */
export function ancestorsOf(syntax: Syntax, node: AnyNode): AnyNode[] {
  const ancestors: AnyNode[] = [];
  for (let up = syntax.parents.get(node); up; up = syntax.parents.get(up)) ancestors.push(up);
  return ancestors;
}

export function contains(outer: AnyNode, inner: AnyNode): boolean {
  return outer.start <= inner.start && inner.end <= outer.end;
}

export function isFunction(node: AnyNode): boolean {
  return node.type.includes('Function');
}

/** The function that a name is declared as, if it is one. */
export function functionOf({ declaration }: Binding): AnyNode | undefined {
  const value = declaration?.type === 'VariableDeclarator' ? declaration.init : declaration;
  return value && isFunction(value) ? value : undefined;
}

export function enclosingFunction(syntax: Syntax, node: AnyNode): AnyNode | undefined {
  return ancestorsOf(syntax, node).find(isFunction);
}

/** The name in `object.name`, `{ name: value }` or a class member; undefined when computed. */
export function propertyName(node: AnyNode): string | undefined {
  if (!('computed' in node) || node.computed) return undefined;
  const key = 'key' in node ? node.key : node.property;
  return key.type === 'Identifier' ? key.name : undefined;
}

export interface Edit {
  start: number;
  end: number;
  text: string;
}

/** The edits must not overlap. */
export function applyEdits(code: string, edits: Edit[]): string {
  let result = '';
  let done = 0;
  for (const edit of edits.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    result += code.slice(done, edit.start) + edit.text;
    done = edit.end;
  }
  return result + code.slice(done);
}
