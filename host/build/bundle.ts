import { buildSync } from 'esbuild';
import { packagePath } from '../package-root.js';

export const ROLES = ['master', 'anchor', 'tag'] as const;
export type Role = (typeof ROLES)[number];

/** Bundles any entry file as device code. The result is plain, minified JavaScript. */
export function bundleFile(entryPath: string): string {
  const { outputFiles } = buildSync({
    entryPoints: [entryPath],
    bundle: true,
    write: false,
    format: 'iife',
    platform: 'neutral',
    target: 'es2015',
    minify: true,
    tsconfigRaw: { compilerOptions: { useDefineForClassFields: false } },
    logLevel: 'silent',
  });
  return outputFiles.map((file) => file.text).join('');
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
