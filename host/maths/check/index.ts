export { diagnoseSite } from './diagnose.js';
export type * from './types.js';
