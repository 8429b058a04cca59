// The library's public types, as one line for each thing that a program can rely on. An addition
// adds lines and changes none, so a missing line is a broken promise.
import { join } from 'node:path';
import ts from 'typescript';

/** Types that programs build or implement themselves, which a new required member would break. */
const SUPPLIED = /(Options|Input|Needs)$|^(Clock|Feed|Port|Anchor|Height|RangeRow)$/;

export function librarySurface(root: string): string[] {
  const entry = join(root, 'host', 'index.ts');
  const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
  const program = ts.createProgram([entry], options);
  const checker = program.getTypeChecker();
  const lines = new Set<string>();
  const module = checker.getSymbolAtLocation(program.getSourceFile(entry));
  const exported = checker.getExportsOfModule(module).map((alias) => ({
    name: alias.name,
    symbol: alias.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias,
  }));
  const types = exported.filter(({ symbol }) => symbol.flags & ts.SymbolFlags.Type);
  const names = new Map<ts.Type, string>(
    types.map(({ name, symbol }) => [checker.getDeclaredTypeOfSymbol(symbol), name]),
  );
  const isOurs = (symbol) =>
    symbol.declarations?.some((node) => !node.getSourceFile().fileName.includes('node_modules'));
  const isHidden = (symbol) =>
    symbol.valueDeclaration &&
    ts.getCombinedModifierFlags(symbol.valueDeclaration) &
      ts.ModifierFlags.NonPublicAccessibilityModifier;

  /** Tells the members of a union apart by a field that holds a literal, such as `kind`. */
  function variantOf(type): string {
    if (names.has(type)) return '';
    for (const key of ['kind', 'do', 'type', 'role']) {
      const field = type.getProperty(key);
      const value = field && checker.getTypeOfSymbol(field);
      const first = value?.isUnion() ? value.types[0] : value;
      if (first?.isStringLiteral()) return `{${value.isUnion() ? oldest(value) : first.value}}`;
    }
    return '';
  }
  /** Of several literals that share a shape, the first one written; later ones are appended. */
  const oldest = (union) => (union.origin ?? union).types[0].value;

  function describeCalls(path, signatures, within): void {
    for (const signature of signatures) {
      lines.add(`${path}() needs ${signature.minArgumentCount} arguments`);
      signature.parameters.forEach((parameter, index) =>
        describe(`${path}(${index})`, checker.getTypeOfSymbol(parameter), within),
      );
      describe(`${path}()`, signature.getReturnType(), within);
    }
  }

  function describeMembers(path, type, within): void {
    const members = type
      .getProperties()
      .filter((one) => one.name !== 'prototype' && !isHidden(one));
    const isOptional = (member) => member.flags & ts.SymbolFlags.Optional;
    if (SUPPLIED.test(path)) {
      const required = members.filter((member) => !isOptional(member)).map(({ name }) => name);
      lines.add(`${path} needs { ${required.sort().join(', ')} }`);
    }
    for (const member of members) {
      const name = `${path}.${member.name.replace(/^__@(\w+)@\d+$/, '[$1]')}`;
      describe(isOptional(member) ? `${name}?` : name, checker.getTypeOfSymbol(member), within);
    }
    for (const { type: value } of checker.getIndexInfosOfType(type)) {
      describe(`${path}[key]`, value, within);
    }
    describeCalls(path, type.getCallSignatures(), within);
    const constructors = type.getConstructSignatures();
    const isPublic = ({ declaration }) => !isHidden({ valueDeclaration: declaration });
    describeCalls(`new ${path}`, constructors.filter(isPublic), within);
  }

  function describe(path: string, type, outer: ts.Type[], isDefinition = false): void {
    const is = (text) => void lines.add(`${path}: ${text}`);
    // The compiler gives equal tuples one identity or two, as it happens, so they go by no name.
    const isNameless = isDefinition || checker.isTupleType(type);
    if (!isNameless && names.has(type)) return is(names.get(type));
    if (outer.includes(type)) return is('itself');
    const within = [...outer, type];
    if (type.isUnion()) {
      for (const member of type.types) {
        const isImplied = path.endsWith('?') && member.flags & ts.TypeFlags.Undefined;
        if (!isImplied) describe(path + variantOf(member), member, within);
      }
      return;
    }
    if (!(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))) {
      return is(checker.typeToString(type));
    }
    const parts = type.objectFlags & ts.ObjectFlags.Reference ? checker.getTypeArguments(type) : [];
    if (checker.isArrayType(type)) return describe(`${path}[]`, parts[0], within);
    if (checker.isTupleType(type)) {
      return parts.forEach((part, index) => describe(`${path}[${index}]`, part, within));
    }
    const isNamed = type.symbol?.flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface);
    if (isNamed && !isOurs(type.symbol)) {
      is(type.symbol.name);
      if (!['Promise', 'Map', 'ReadonlyMap', 'Set', 'Iterable'].includes(type.symbol.name)) return;
      return parts
        .slice(0, 2)
        .forEach((part, index) => describe(`${path}<${index}>`, part, within));
    }
    // A class that is not exported is reached only to be handed back; its insides are no promise.
    const isInner = type.symbol?.flags & ts.SymbolFlags.Class && outer.length > 0;
    if (isInner) return is(type.symbol.name);
    describeMembers(path, type, within);
  }

  for (const { name, symbol } of exported) {
    if (symbol.flags & ts.SymbolFlags.Type) {
      lines.add(`type ${name}`);
      describe(name, checker.getDeclaredTypeOfSymbol(symbol), [], true);
    }
    if (symbol.flags & ts.SymbolFlags.Value) {
      lines.add(`value ${name}`);
      const path = symbol.flags & ts.SymbolFlags.Class ? `class ${name}` : name;
      describe(path, checker.getTypeOfSymbol(symbol), [], true);
    }
  }
  return [...lines];
}
