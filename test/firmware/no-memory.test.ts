import { runInNewContext } from 'node:vm';
import { buildSync } from 'esbuild';
import { expect, it } from 'vitest';
import { packagePath } from '../../host/base/package-root.js';

// Espruino gives 0 for a buffer that it could not lay out in one piece. The C would write there.
it('stops before the native module can be called, if its memory has no address', () => {
  const entryPoints = [packagePath('device', 'native.ts')];
  const [{ text }] = buildSync({ entryPoints, bundle: true, write: false }).outputFiles;
  const E = { getAddressOf: () => 0, nativeCall: () => expect.fail('it went on') };
  expect(() => runInNewContext(text, { E, ROLE: 0 })).toThrow('no memory for the native module');
});
