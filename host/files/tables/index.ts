export { readAnchors, readHeights, type AnchorOptions } from './anchors.js';
export { csvRow } from './csv-row.js';
export { parseJson, readJsonFile } from './json.js';
export { LIMITS } from './limits.js';
export { readRanges, readTdoa, type TdoaRow } from './measurements.js';
export { decodeText, readTextFile, type ReadOptions } from './text.js';
