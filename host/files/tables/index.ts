export { readAnchors, readHeights, type AnchorOptions, type Height } from './anchors.js';
export { csvRow } from './csv-row.js';
export { idIndex, idKey } from '../../base/ids.js';
export { parseJson, readJsonFile } from './json.js';
export { LIMITS } from './limits.js';
export { readRanges, readTdoa, type RangeRow, type TdoaRow } from './measurements.js';
export { terminalSafe } from '../../base/text.js';
export { decodeText, readTextFile, type ReadOptions } from './text.js';
export type { Anchor } from './yaml-anchors.js';
