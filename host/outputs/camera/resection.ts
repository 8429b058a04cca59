export { resect, type Sighting } from '../../maths/pan-tilt/resection.js';

/** For a base that is about level, as a camera's is. */
export const MIN_SIGHTINGS = 3;
