// Circles between folders are the import rule's job. This finds those between files' values,
// where what a module sees at load time depends on who was imported first.
import { readdirSync } from 'node:fs';
import { build } from 'esbuild';
import { expect, it } from 'vitest';
import { packagePath } from '../../host/base/package-root.js';

function circlesIn(importsOf: Record<string, string[]>): string[] {
  const circles = [];
  const finished = new Set();
  function visit(file, path) {
    if (path.includes(file))
      return circles.push([...path.slice(path.indexOf(file)), file].join(' > '));
    if (finished.has(file)) return;
    for (const other of importsOf[file] ?? []) visit(other, [...path, file]);
    finished.add(file);
  }
  for (const file of Object.keys(importsOf)) visit(file, []);
  return circles;
}

it('finds a circle', () => {
  expect(circlesIn({ a: ['b', 'd'], b: ['c'], c: ['d', 'b'] })).toEqual(['b > c > b']);
});

it("has no circle between files' values", async () => {
  const entryPoints = ['host', 'shared', 'device'].flatMap((folder) =>
    readdirSync(packagePath(folder), { recursive: true })
      .filter((name) => /(?<!\.d)\.ts$/.test(name))
      .map((name) => `${folder}/${name}`),
  );
  // esbuild drops the imports that bring only types.
  const { metafile } = await build({
    stdin: {
      contents: entryPoints.map((path) => `import './${path}';`).join(''),
      resolveDir: packagePath(),
    },
    absWorkingDir: packagePath(),
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    write: false,
    metafile: true,
    logLevel: 'silent',
  });
  const importsOf = Object.fromEntries(
    Object.entries(metafile.inputs).map(([file, { imports }]) => [
      file,
      imports.map(({ path }) => path),
    ]),
  );
  expect(importsOf['host/index.ts']).toContain('host/base/errors.ts');
  expect(circlesIn(importsOf)).toEqual([]);
});

it('has at most 12 folders in the host', () => {
  const entries = readdirSync(packagePath('host'), { withFileTypes: true });
  expect(entries.filter((entry) => entry.isDirectory()).length).toBeLessThanOrEqual(12);
});
