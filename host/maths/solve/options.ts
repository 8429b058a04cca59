import { UwbError } from '../../base/errors.js';

/** In the order of `Method` in shared/protocol.ts. */
export const METHODS = ['robust', 'paper', 'bancroft'] as const;
export type Method = (typeof METHODS)[number];

/** In the order of `Side` in shared/side.ts. */
export const SIDES = ['any', 'below', 'above', '-x', '+x', '-y', '+y'] as const;
export type SideName = (typeof SIDES)[number];

export interface SolveOptions {
  method?: Method;
  /** Steps of the method `paper`. */
  iterations?: number;
  /** Lambda of the method `paper`. */
  damping?: number;
  /** The tag's height, if it is known and constant. */
  heightM?: number;
  /** Where the tag is, seen from anchors that lie in one plane or line. */
  side?: SideName;
  /** A first guess at the standard deviation of one difference. The solver adapts it. */
  noiseM?: number;
}

export const DEFAULTS = { method: 'robust', iterations: 10, damping: 0.1, noiseM: 0.2 } as const;

export const LIMITS: Record<'iterations' | 'damping' | 'height' | 'noise', [number, number]> = {
  iterations: [1, 1000],
  damping: [0, 1000],
  height: [-10_000, 10_000],
  noise: [0.01, 2],
};

function checkRange(name: keyof typeof LIMITS, value: number): void {
  const [low, high] = LIMITS[name];
  const whole = name === 'iterations';
  if (value >= low && value <= high && (!whole || Number.isInteger(value))) return;
  const remedy = `Give a ${whole ? 'whole ' : ''}number from ${low} to ${high}.`;
  throw new UwbError('out-of-range', `${name} cannot be ${value}`, remedy);
}

export function checkedOptions(
  options: SolveOptions,
): Required<Omit<SolveOptions, 'heightM'>> & Pick<SolveOptions, 'heightM'> {
  const {
    method = DEFAULTS.method,
    iterations = DEFAULTS.iterations,
    damping = DEFAULTS.damping,
    noiseM = DEFAULTS.noiseM,
    side = 'any',
    heightM,
  } = options;
  if (!SIDES.includes(side)) {
    throw new UwbError('bad-input', 'there is no such side', `Use ${SIDES.join(', ')}.`);
  }
  if (!METHODS.includes(method)) {
    throw new UwbError('bad-input', 'there is no such method', `Use ${METHODS.join(', ')}.`);
  }
  checkRange('iterations', iterations);
  checkRange('damping', damping);
  checkRange('noise', noiseM);
  if (heightM !== undefined) checkRange('height', heightM);
  return { method, iterations, damping, noiseM, heightM, side };
}
