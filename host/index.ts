/** The package's public interface. docs/library.md explains it. */
export { UwbError, type ErrorCode } from './errors.js';
export type * from './feed.js';
export type { Vec3 } from './geometry.js';

export { realClock, type Clock } from './link/clock.js';
export type { SerialCounts } from './link/line-reader.js';
export type { Port } from './link/port.js';
export { openSerialPort } from './link/serial-port.js';

export { identifyBoard, openBoard, type OpenOptions } from './network/board.js';
export { openNetwork } from './network/network.js';
export { readSiteFile, writeSiteFile, type Site } from './network/site-file.js';
export { openSource, type SourceNeeds, type SourceOptions } from './network/source.js';
export type * from './network/types.js';

export * from './plan/index.js';
export { FeedSolver, type FeedSolveOptions } from './solve/feed-solver.js';
export * from './survey/index.js';

export { parseScenario, readScenario } from './sim/scenario-file.js';
export type { Scenario, ScenarioInput } from './sim/scenario.js';
export { Simulation } from './sim/simulation.js';
