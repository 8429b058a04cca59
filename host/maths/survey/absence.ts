/**
 * What the missing pairs say. Pairs go missing mostly because they are far apart, so a layout that
 * puts such a pair close together is probably folded. How strongly distance decides is fitted to
 * the layout itself (logistic regression), so pairs that are missing at random count for nothing.
 */
import { separationM, type SurveyProblem, type State } from './model.js';

/** A wall silences many pairs at once, so they are not the independent evidence they seem. */
const INDEPENDENCE = 0.5;
/** Keeps the regression finite when distance separates the pairs perfectly. */
const RIDGE = 0.05;
const NEWTON_STEPS = 6;

/** The negative log probability that exactly these pairs have ranges. */
export function absenceCost({ count, links }: SurveyProblem, state: State): number {
  const linked = new Uint8Array(count * count);
  for (const { a, b } of links) linked[a * count + b] = 1;
  const pairs: { isLinked: number; length: number }[] = [];
  let totalM = 0;
  for (let b = 0; b < count; b++) {
    for (let a = 0; a < b; a++) {
      const length = separationM(state, a, b);
      pairs.push({ isLinked: linked[a * count + b], length });
      totalM += length;
    }
  }
  if (pairs.every(({ isLinked }) => isLinked)) return 0;
  for (const pair of pairs) pair.length = (pair.length * pairs.length) / totalM - 1;

  let [level, slope] = [0, 0];
  for (let step = 0; step < NEWTON_STEPS; step++) {
    let [byLevel, bySlope, ll, ls, ss] = [-RIDGE * level, -RIDGE * slope, RIDGE, 0, RIDGE];
    for (const { isLinked, length } of pairs) {
      const chance = 1 / (1 + Math.exp(-level - slope * length));
      const weight = chance * (1 - chance);
      byLevel += isLinked - chance;
      bySlope += (isLinked - chance) * length;
      ll += weight;
      ls += weight * length;
      ss += weight * length * length;
    }
    level += (ss * byLevel - ls * bySlope) / (ll * ss - ls * ls);
    slope = Math.min(0, slope + (ll * bySlope - ls * byLevel) / (ll * ss - ls * ls));
  }
  let cost = 0;
  for (const { isLinked, length } of pairs) {
    cost += Math.log1p(Math.exp((isLinked ? -1 : 1) * (level + slope * length)));
  }
  return INDEPENDENCE * cost;
}
