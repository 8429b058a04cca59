import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../support/scratch.js';

/** A function that writes a scratch file and returns its path. Call it at the top level. */
export function scratchFiles() {
  const folder = scratchFolder();
  let count = 0;
  return (content: string | Uint8Array, ending = 'csv') => {
    const path = join(folder, `file-${count++}.${ending}`);
    writeFileSync(path, content);
    return path;
  };
}
