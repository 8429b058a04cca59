/** Turns the device's TypeScript modules into one small script that Espruino reads correctly. */
import { basename } from 'node:path';
import { buildSync, transformSync, type TransformOptions } from 'esbuild';
import { UwbError } from '../../base/errors.js';
import { packagePath } from '../../base/package-root.js';
import { aliasBuiltIns } from './aliases.js';
import { findProblems } from './check.js';
import { extractConstants } from './constants.js';
import { avoidPinNames, hoistFunctions, polish } from './polish.js';
import { privateProperties } from './properties.js';
import { ROLES, type Role } from './roles.js';
import { parseCode } from './syntax.js';

export { ROLES, type Role } from './roles.js';

/** esbuild rewrites newer syntax into this where it can; the check finds the rest. */
const LANGUAGE = {
  target: 'es2015',
  supported: { 'nullish-coalescing': true, 'optional-catch-binding': true },
  logLevel: 'silent',
} satisfies TransformOptions;

function unfit(entryPath: string, problems: string[]): UwbError {
  return new UwbError(
    'firmware',
    [`${basename(entryPath)} cannot run on Espruino:`, ...problems].join('\n  '),
    'Write those places in device/ or shared/ another way.',
  );
}

/** All modules in one scope, still with their own names. */
function link(entryPath: string): string {
  const role = ROLES.findIndex((name) => basename(entryPath) === `${name}.ts`);
  try {
    const { outputFiles } = buildSync({
      ...LANGUAGE,
      entryPoints: [entryPath],
      bundle: true,
      write: false,
      format: 'esm',
      platform: 'neutral',
      // `require` loads Espruino's own modules. With ROLE known, the other roles' code falls away.
      define: { require: 'espruinoRequire', ROLE: String(role) },
      // Espruino would put class fields on the prototype, where all instances share them.
      tsconfigRaw: { compilerOptions: { useDefineForClassFields: false } },
    });
    return outputFiles.map((file) => file.text).join('');
  } catch (error) {
    throw unfit(entryPath, (error as Error).message.split('\n').slice(1));
  }
}

function minify(code: string, options: TransformOptions): string {
  const common = { ...LANGUAGE, minifySyntax: true, minifyWhitespace: true, treeShaking: true };
  // The wrapper keeps the role's names apart from the console's and from Espruino's own.
  return transformSync(code, { ...common, format: 'iife', ...options }).code;
}

/** Bundles any entry file as device code. The result is plain, minified JavaScript. */
export function bundleFile(entryPath: string): string {
  const constants = extractConstants(parseCode(link(entryPath)));
  const code = hoistFunctions(constants.code);
  const define = { ...constants.define, espruinoRequire: 'require' };

  // Checking before the names are shortened too gives messages that an author can follow.
  const readable = parseCode(minify(code, { define }));
  const problems = findProblems(readable);
  if (problems.length > 0) throw unfit(entryPath, problems);

  const names = [...privateProperties(readable)].map((name) => name.replaceAll('$', '\\$'));
  const mangleProps = new RegExp(`^(${names.join('|')})$`);
  const small = parseCode(
    minify(aliasBuiltIns(readable), { minifyIdentifiers: true, mangleProps, format: 'esm' }),
  );
  const bundle = polish(parseCode(avoidPinNames(small))).trimEnd();
  const introduced = findProblems(parseCode(bundle));
  if (introduced.length > 0) throw unfit(entryPath, introduced);
  return bundle;
}

const cache = new Map<string, string>();

function bundleDevice(name: Role | 'boot'): string {
  const code = cache.get(name) ?? bundleFile(packagePath('device', `${name}.ts`));
  cache.set(name, code);
  return code;
}

/** The JavaScript of `.bootcde`, before pretokenising. */
export function bundleRole(role: Role): string {
  return bundleDevice(role);
}

/** The JavaScript of `.boot0`, before pretokenising. */
export function bundleBoot(): string {
  return bundleDevice('boot');
}
