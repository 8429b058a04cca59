import type { OutputType } from './output-type.js';

/** What a show file's `outputs` may hold, by `type`. */
export const OUTPUT_TYPES: Readonly<Record<string, OutputType>> = {};
