import { Linter } from 'eslint';
import { expect, it } from 'vitest';
import { importRule } from '../../.ci/import-rule.js';
import { packagePath } from '../../host/base/package-root.js';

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
  ['host/base/a.js', 'import "vitest"', 1],
  ['host/base/a.js', 'import "../files/b.js"', 1],
  ['host/maths/a.js', 'import "../base/b.js"; import "../files/b.js"', 1],
  ['host/sim/deep/a.js', 'import "../../firmware/b.js"; import "../../network/b.js"', 0],
  ['host/network/a.js', 'import "../firmware/b.js"; import "../sim/b.js"', 2],
  ['host/outputs/a.js', 'import "../sources/b.js"; import "../show/b.js"', 2],
  ['host/cli/a.js', 'import "../console/b.js"; import "../gui/b.js"', 0],
  ['host/console/a.js', 'import "../cli/b.js"; import "../gui/b.js"', 2],
  ['host/unlisted/a.js', 'import "../base/b.js"', 1],
  ['host/gui/page/a.js', 'import "node:fs"', 1],
  ['test/a.js', 'import "../device/tag.js"; import "vitest"', 0],
])('in %s, %s breaks the import rules %i times', (file, code, count) => {
  const linter = new Linter({ cwd: packagePath() });
  expect(linter.verify(code, config, packagePath(file))).toHaveLength(count);
});
