import { Random } from '../../host/base/random.js';
import { DEFAULT_LIMITS } from '../../host/outputs/camera/axis.js';
import { Follower } from '../../host/outputs/camera/follower.js';
import { PROFILES } from '../../host/outputs/camera/profiles.js';
import { ViscaLink } from '../../host/outputs/camera/visca-link.js';
import { fix, syntheticFeed } from '../outputs/synthetic-feed.js';
import { missDeg, ModelCamera } from './model-camera.js';

/** 6 m in front of the middle of the stage, and not square to it. */
export const POSE = { position: [0, -6, 2.2], headingDeg: 20, pitchDeg: 0, rollDeg: 0 };
const FIX_PERIOD_S = 0.01;
const FIX_DELAY_S = 0.015;
const POSITION_NOISE_M = [0.025, 0.025, 0.04];
const VELOCITY_NOISE_M_PER_S = 0.15;
/** A tracker learns of a turn late, and its errors persist from fix to fix. */
const TRACKER_LAG_S = 0.1;

/** A walk at 1.5 m/s between random marks on a 6 x 3 m stage, turning at up to 4 m/s^2. */
export function walker(seed) {
  const random = new Random(seed);
  const nextMark = () => [random.between(-3, 3), random.between(-1.5, 1.5)];
  let [at, velocity, mark] = [[0, 0], [0, 0], nextMark()];
  return (timeS) => {
    if (Math.hypot(mark[0] - at[0], mark[1] - at[1]) < 0.4) mark = nextMark();
    const way = mark.map((value, axis) => value - at[axis]);
    const gap = way.map((value, axis) => (1.5 * value) / Math.hypot(...way) - velocity[axis]);
    const share = Math.min(1, (4 * FIX_PERIOD_S) / Math.hypot(...gap));
    velocity = velocity.map((value, axis) => value + share * gap[axis]);
    at = at.map((value, axis) => value + velocity[axis] * FIX_PERIOD_S);
    return [...at, 1.5 + 0.02 * Math.sin(12 * timeS)];
  };
}

/** A follower, a modelled camera and a noisy tag, in virtual time. */
export function stage({
  camera: model = {},
  profile = 'brc-x400',
  limits = {},
  hasVelocity = true,
  ...options
} = {}) {
  const feed = syntheticFeed();
  const camera = new ModelCamera(feed.clock, model);
  const reports = [];
  const follower = new Follower(
    feed,
    new ViscaLink(camera, PROFILES[profile] ?? profile, feed.clock),
    {
      pose: POSE,
      limits: { ...DEFAULT_LIMITS, ...limits },
      report: (text) => reports.push(text),
      ...options,
    },
  );
  const random = new Random(3);
  const keep = Math.exp(-FIX_PERIOD_S / TRACKER_LAG_S);
  const wander = (value) => keep * value + Math.sqrt(1 - keep ** 2) * random.gaussian();
  let [noise, velocity, before] = [[0, 0, 0, 0, 0, 0], [0, 0, 0], undefined];

  /** Moves the tag along `path` and returns how far the camera was off at each fix. */
  function run(seconds, path) {
    const missesDeg = [];
    const startS = feed.clock.nowS();
    for (let timeS = startS; timeS < startS + seconds; timeS += FIX_PERIOD_S) {
      const truth = path(timeS);
      feed.clock.advanceTo(timeS + FIX_DELAY_S);
      noise = noise.map(wander);
      const moved = truth.map((value, axis) => (value - (before ?? truth)[axis]) / FIX_PERIOD_S);
      const isJump = Math.hypot(...moved) > 10;
      if (!isJump) velocity = velocity.map((old, axis) => keep * old + (1 - keep) * moved[axis]);
      before = truth;
      const measured = truth.map((value, axis) => value + POSITION_NOISE_M[axis] * noise[axis]);
      const rough = velocity.map((value, axis) => value + VELOCITY_NOISE_M_PER_S * noise[3 + axis]);
      feed.emit(fix(timeS, measured, { velocity: hasVelocity ? rough : [0, 0, 0] }), FIX_DELAY_S);
      const present = truth.map((value, axis) => value + (isJump ? 0 : moved[axis]) * FIX_DELAY_S);
      missesDeg.push(missDeg(camera.look(), POSE, present));
    }
    return missesDeg;
  }
  const wait = (seconds) => feed.clock.advanceTo(feed.clock.nowS() + seconds);
  return { feed, camera, follower, reports, run, wait };
}

export const percentile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.floor(share * (values.length - 1))];

const evenSpeeds = Array.from({ length: 24 }, (_, step) => 2 + 2.5 * step);
const FR7_SPEEDS = [
  0.05, 0.1, 0.2, 0.4, 0.5, 0.8, 1.1, 1.4, 1.9, 2.5, 3.2, 4, 5.1, 6.4, 8, 10, 12.5, 15.5, 19.6,
  24.2, 30.1, 37.8, 47.1, 60,
];

export const CASES = {
  'BRC-X400': {},
  'BRC-X400, 10 % of packets lost each way': { camera: { loss: 0.1 } },
  'BRC-X400, half of the delay in the network': { camera: { delayS: 0.05, networkS: 0.05 } },
  'BRC-X400, fixes with no velocity': { hasVelocity: false },
  'ILME-FR7': {
    profile: 'ilme-fr7',
    camera: { speeds: FR7_SPEEDS, topSteps: [24, 24], countsPerDeg: 235.9, nibbles: 5 },
  },
  'No header, 40 % slower than its profile': {
    profile: 'ptzoptics',
    camera: { speeds: evenSpeeds, topSteps: [24, 20], countsPerDeg: 14.4, hasHeader: false },
  },
};

/** Everything after the first two seconds, in which the camera finds the performer. */
export function walkMissesDeg(options, seed, seconds) {
  const { run } = stage(options);
  const path = walker(seed);
  run(2, path);
  return run(seconds, path);
}
