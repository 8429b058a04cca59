// The project's own samples of what users store. `fixtures/N` was written by the first release
// of format version N, from the scenario beside it, and is never written again.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { packagePath } from '../../host/base/package-root.js';

export const fixture = (version: number, ...name: string[]) =>
  packagePath('test', 'promises', 'fixtures', `${version}`, ...name);

/** A recording is mostly schemas, so it is kept compressed. */
export function unpackTake(version: number, folder: string): string {
  const path = join(folder, `take-${version}.mcap`);
  writeFileSync(path, gunzipSync(readFileSync(fixture(version, 'take.mcap.gz'))));
  return path;
}
