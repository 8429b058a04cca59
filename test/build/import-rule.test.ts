import { Linter } from 'eslint';
import { expect, it } from 'vitest';
import { importRule } from '../../.ci/import-rule.js';
import { packagePath } from '../../host/package-root.js';

const config = {
  plugins: { project: { rules: { imports: importRule } } },
  rules: { 'project/imports': 'error' },
} as const;

it.each([
  ['shared/a.js', 'import "./b.js"', 0],
  ['shared/a.js', 'import "../host/errors.js"', 1],
  ['shared/a.js', 'import "zod"', 1],
  ['device/a.js', 'import "../shared/b.js"', 0],
  ['device/a.js', 'import "node:fs"', 1],
  ['device/deep/a.js', 'export * from "../../shared/../host/b.js"', 1],
  ['host/cli/a.js', 'import "node:fs"; import "csv-parse/sync"', 0],
  ['host/cli/a.js', 'import("../../device/tag.js")', 1],
  ['host/a.js', 'import "vitest"', 1],
  ['host/gui/page/a.js', 'import "node:fs"', 1],
  ['test/a.js', 'import "../device/tag.js"; import "vitest"', 0],
])('in %s, %s breaks the import rules %i times', (file, code, count) => {
  const linter = new Linter({ cwd: packagePath() });
  expect(linter.verify(code, config, packagePath(file))).toHaveLength(count);
});
