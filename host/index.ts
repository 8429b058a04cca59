/** The package's public interface. docs/reference/library.md explains it. */
export { UwbError, type ErrorCode } from './base/errors.js';
export type * from './base/feed.js';
export type { Vec3 } from './base/geometry.js';

export { realClock, type Clock } from './base/clock.js';
export type { SerialCounts } from './network/link/line-reader.js';
export type { Port } from './base/port.js';
export { openSerialPort } from './network/link/serial-port.js';

export { identifyBoard, openBoard, type OpenOptions } from './network/board.js';
export { openNetwork } from './network/network.js';
export { readSiteFile, writeSiteFile, type Site } from './network/site/site-file.js';
export { flipSurvey, proposePositions } from './network/survey/proposal.js';
export { openSource, type SourceNeeds, type SourceOptions } from './sources/source.js';
export type * from './network/types.js';

export { checkedSurvey } from './maths/check/checked-survey.js';
export * from './maths/check/index.js';
export * from './maths/plan/index.js';
export { FeedSolver, type FeedSolveOptions } from './maths/solve/feed-solver.js';
export * from './maths/survey/index.js';

export { parseScenario, readScenario } from './sim/scenario-file.js';
export type { Scenario, ScenarioInput } from './sim/scenario.js';
export { Simulation } from './sim/simulation.js';
