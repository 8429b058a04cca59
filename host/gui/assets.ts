import { readFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { build } from 'esbuild';
import { packagePath } from '../base/package-root.js';

export interface Asset {
  type: string;
  body: Uint8Array;
}

const pagePath = (name: string): string => packagePath('host', 'gui', 'page', name);

/** Every file of the page, by URL path. Requests are answered from this map, never from disk. */
export async function buildAssets(): Promise<Map<string, Asset>> {
  const { outputFiles } = await build({
    entryPoints: [pagePath('main.ts'), pagePath('style.css')],
    outdir: pagePath('bundle'),
    write: false,
    bundle: true,
    format: 'esm',
    // Tablets on a set are often years old.
    target: ['es2022', 'safari15.4'],
    tsconfigRaw: {},
    logLevel: 'silent',
  });
  const assets = new Map<string, Asset>([
    ['/', { type: 'text/html', body: await readFile(pagePath('index.html')) }],
    ['/icon.svg', { type: 'image/svg+xml', body: await readFile(pagePath('icon.svg')) }],
  ]);
  for (const { path, contents } of outputFiles) {
    const type = path.endsWith('.css') ? 'text/css' : 'text/javascript';
    assets.set(`/${basename(path)}`, { type, body: contents });
  }
  return assets;
}
