/** Finds the mistake in a take that does not fit its anchors, by trying the usual ones. */
import { distance, scale, type Vec3 } from '../../base/geometry.js';
import { MISTAKEN_UNITS } from '../../base/units.js';
import type { MistakenUnit } from '../../base/unit-doubt.js';
import type { Arrival } from './native-solver.js';
import { fitRound, type RoundFit } from './round-fit.js';

type Round = readonly Arrival[];

export type Mistake =
  | { kind: 'sign' }
  | { kind: 'anchor-unit' | 'height-unit' | 'difference-unit'; unit: MistakenUnit }
  | { kind: 'seconds' }
  | { kind: 'swapped'; ids: [number, number] }
  /** The rows' id is that of the anchor `by` places further down the list. */
  | { kind: 'shifted'; by: number }
  | { kind: 'misplaced'; id: number; offM: number };

export interface Misfit {
  /** The median residual of an arrival, as the take stands. */
  typicalM: number;
  /** The likeliest first. In a regular layout, several may explain the take alike. */
  mistakes: Mistake[];
}

interface Trial {
  mistake: Mistake;
  mend: (round: Round) => Round;
  /** The size of the differences' unit, if that is what is mended. */
  unitM?: number;
}

/** Any room leaves residuals of this size, so fitting better still proves little. */
const USUAL_M = 0.05;
/** No real recording that we know fits worse, with walls of metal in the way. */
const HOPELESS_M = 0.6;
/** An anchor that is off by less may just be blocked. */
const MISPLACED_M = 0.5;
/** In units of chi-square. Mistakes of which there are many to try need more. */
const CONVINCING_FOR_ALL = 12;
const CONVINCING: Partial<Record<Mistake['kind'], number>> = { swapped: 20, misplaced: 30 };
const RIVAL_SHARE = 0.85;
const MAX_RIVALS = 3;
/** A room's errors change over this distance, so only rounds that far apart are new evidence. */
const SAME_ERRORS_M = 0.75;
const MAX_PLACES = 6;
/** Only the anchors that fit worst are tried as misplaced or swapped, and so bound the work. */
const MAX_SUSPECTS = 8;
const MANY_ANCHORS = 17;
const MAX_PARTNERS = 65;
/** A difference in seconds is under this, and one in metres hardly ever. */
const MAX_SECONDS = 1e-5;

const median = (values: readonly number[]): number =>
  values.toSorted((a, b) => a - b)[values.length >> 1];
const residualM = ({ anchorM, rangeM }: Arrival, fit: RoundFit): number =>
  rangeM - fit.offsetM - distance(fit.positionM, anchorM);
const each =
  (change: (arrival: Arrival) => Partial<Arrival>) =>
  (round: Round): Round =>
    round.map((arrival) => ({ ...arrival, ...change(arrival) }));

function countPlaces(fits: readonly RoundFit[]): number {
  const places: Vec3[] = [];
  for (const { positionM } of fits) {
    if (places.every((place) => distance(place, positionM) > SAME_ERRORS_M)) places.push(positionM);
  }
  return Math.min(places.length, MAX_PLACES);
}

function wholeTakeTrials(anchors: ReadonlyMap<number, Vec3>): Trial[] {
  const ids = [...anchors.keys()];
  const byUnit = MISTAKEN_UNITS.flatMap((unit): Trial[] => [
    {
      mistake: { kind: 'anchor-unit', unit },
      mend: each(({ anchorM }) => ({ anchorM: scale(anchorM, unit.size) })),
    },
    {
      mistake: { kind: 'height-unit', unit },
      mend: each(({ anchorM: [x, y, z] }) => ({ anchorM: [x, y, z * unit.size] })),
    },
    {
      mistake: { kind: 'difference-unit', unit },
      mend: each(({ rangeM }) => ({ rangeM: rangeM * unit.size })),
      unitM: unit.size,
    },
  ]);
  const shifted = [1, -1].map((by): Trial => {
    const meant = (id: number): number => ids[(ids.indexOf(id) + by + ids.length) % ids.length];
    const mend = each(({ id }) => ({ anchorM: anchors.get(meant(id))! }));
    return { mistake: { kind: 'shifted', by }, mend };
  });
  const sign: Trial = {
    mistake: { kind: 'sign' },
    mend: each(({ rangeM }) => ({ rangeM: -rangeM })),
  };
  return [sign, ...byUnit, ...shifted];
}

function swapTrials(anchors: ReadonlyMap<number, Vec3>, suspects: readonly number[]): Trial[] {
  const partners = [...anchors.keys()].slice(0, MAX_PARTNERS);
  return suspects.flatMap((one, rank) =>
    partners
      .filter((other) => !suspects.slice(0, rank + 1).includes(other))
      .map((other): Trial => ({
        mistake: { kind: 'swapped', ids: one < other ? [one, other] : [other, one] },
        mend: (round) =>
          round.some(({ id }) => id === one || id === other)
            ? each(({ id, anchorM }) => ({
                anchorM:
                  id === one ? anchors.get(other)! : id === other ? anchors.get(one)! : anchorM,
              }))(round)
            : round,
      })),
  );
}

/** Leaves one anchor out, if the others then put it far off. */
function misplacedTrial(rounds: readonly Round[], id: number, heightM?: number): Trial[] {
  const mend = (round: Round): Round =>
    round.some((one) => one.id === id) ? round.filter((one) => one.id !== id) : round;
  const offsM = rounds.flatMap((round) => {
    const own = round.find((one) => one.id === id);
    const fit = own && fitRound(mend(round), heightM);
    return fit ? [Math.abs(residualM(own, fit))] : [];
  });
  const offM = median(offsM);
  return offM > MISPLACED_M ? [{ mistake: { kind: 'misplaced', id, offM }, mend }] : [];
}

function worstAnchors(rounds: readonly Round[], fits: readonly RoundFit[]): number[] {
  const residualsM = new Map<number, number[]>();
  rounds.forEach((round, index) => {
    for (const arrival of round) {
      const own = residualsM.get(arrival.id) ?? [];
      residualsM.set(arrival.id, [...own, Math.abs(residualM(arrival, fits[index]))]);
    }
  });
  const ranked = [...residualsM].sort(([, one], [, other]) => median(other) - median(one));
  return ranked.slice(0, MAX_SUSPECTS).map(([id]) => id);
}

/**
 * Undefined if the rounds fit as well as real ones do, or have no arrival to spare. `anchors` has
 * each id's position, in the order of the user's list.
 */
export function findMisfit(
  sample: readonly Round[],
  anchors: ReadonlyMap<number, Vec3>,
  heightM?: number,
): Misfit | undefined {
  const spansM = sample.map((round) => Math.max(...round.map((one) => Math.abs(one.rangeM))));
  if (median(spansM) > 0 && median(spansM) < MAX_SECONDS)
    return { typicalM: 0, mistakes: [{ kind: 'seconds' }] };
  const rounds = sample.filter((round) => round.length > (heightM === undefined ? 4 : 3));
  const fits = rounds.map((round) => fitRound(round, heightM)!);
  const typicalM = Math.sqrt(median(fits.map(({ varianceM2 }) => varianceM2)));
  const worstM = Math.sqrt(Math.max(...fits.map(({ varianceM2 }) => varianceM2)));
  if (!(worstM > 2 * USUAL_M)) return undefined;

  /** Twice the logarithm of the likelihood ratio of one round, with the noise unknown. */
  const tried = (trial: Trial): Trial & { gain: number; fits: RoundFit[] } => {
    const changes = rounds.flatMap((round, index) => {
      const mended = trial.mend(round);
      const fit = mended === round ? undefined : fitRound(mended, heightM);
      if (!fit) return [];
      const afterM2 = fit.varianceM2 / (trial.unitM ?? 1) ** 2;
      const ratio = (fits[index].varianceM2 + USUAL_M ** 2) / (afterM2 + USUAL_M ** 2);
      return [{ fit, gain: fit.spare * Math.log(ratio) }];
    });
    const gain = changes.reduce((sum, change) => sum + change.gain, 0) / rounds.length || 0;
    return { ...trial, gain, fits: changes.map(({ fit }) => fit) };
  };
  const suspects = worstAnchors(rounds, fits);
  const ranked = [
    ...wholeTakeTrials(anchors),
    ...swapTrials(anchors, anchors.size > MANY_ANCHORS ? suspects.slice(0, 2) : suspects),
    ...suspects.flatMap((id) => misplacedTrial(rounds, id, heightM)),
  ]
    .map(tried)
    .sort((one, other) => other.gain - one.gain);
  const [best] = ranked;
  const evidence = best.gain * (countPlaces(best.fits) + 0.5);
  const mendedM = Math.sqrt(median(best.fits.map(({ varianceM2 }) => varianceM2)));
  if (evidence > (CONVINCING[best.mistake.kind] ?? CONVINCING_FOR_ALL) && mendedM < HOPELESS_M) {
    const alike = ranked.filter(({ gain }) => gain > RIVAL_SHARE * best.gain).slice(0, MAX_RIVALS);
    return { typicalM, mistakes: alike.map(({ mistake }) => mistake) };
  }
  return typicalM > HOPELESS_M ? { typicalM, mistakes: [] } : undefined;
}
