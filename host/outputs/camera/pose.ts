// A camera is a pan-tilt head like any other.
export * from '../../maths/pan-tilt/pose.js';
