export { calibrateDelays, type DelayCalibration, type KnownRange } from './delays.js';
export { locateNode, type LocatedNode, type RangeToAnchor } from './locate.js';
export { surveyRectangle, type RectangleSurvey } from './rectangle.js';
export { survey } from './survey.js';
export type * from './types.js';
