import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';

/** A temporary folder that is removed after the file's tests. Call it at the top level. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'uwb-test-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
