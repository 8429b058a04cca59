// Each TypeScript example of the manual compiles as a whole program, against the public interface.
import ts from 'typescript';
import { expect, it } from 'vitest';
import { packagePath } from '../../host/base/package-root.js';
import { examplesIn } from './pages.js';

it('compiles every example', () => {
  const examples = examplesIn('ts', 'typescript');
  expect(examples.length).toBeGreaterThan(0);
  const files = new Map(
    examples.map(({ where, code }) => [packagePath(`${where.replace(/\W/g, '-')}.mts`), code]),
  );
  const { config } = ts.readConfigFile(packagePath('tsconfig.json'), ts.sys.readFile);
  const options = {
    ...ts.parseJsonConfigFileContent(config, ts.sys, packagePath()).options,
    paths: { 'espruino-uwb': [packagePath('host', 'index.ts')] },
  };
  const host = ts.createCompilerHost(options);
  host.readFile = (path) => files.get(path) ?? ts.sys.readFile(path);
  const program = ts.createProgram([...files.keys()], options, host);
  const errors = [...files.keys()].flatMap((path) =>
    ts.getPreEmitDiagnostics(program, program.getSourceFile(path)),
  );
  expect(ts.formatDiagnostics(errors, host)).toBe('');
});
