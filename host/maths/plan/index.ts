export type { Battery } from './battery.js';
export { coverage, type Coverage, type CoverageOptions, type Room } from './coverage.js';
export { plan, type Plan, type PlanOptions } from './plan.js';
export type { WeakSpot } from './weak-spots.js';
