import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../support/scratch.js';

const root = scratchFolder();

/** An empty folder for one test. */
export const freshFolder = () => mkdtempSync(join(root, 'case-'));
