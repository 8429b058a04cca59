import { distance, type Vec3 } from '../../host/base/geometry.js';

export interface Judged {
  position: Vec3;
  truth: Vec3;
  bound95M?: number;
}
export type Verdict = ReturnType<typeof judge>;

export function judge(fixes: readonly Judged[]) {
  const errorsM = fixes.map(({ position, truth }) => distance(position, truth));
  const boundsM = fixes.map(({ bound95M = 0 }) => bound95M);
  const rmseM = Math.sqrt(errorsM.reduce((sum, errorM) => sum + errorM ** 2, 0) / fixes.length);
  return {
    fixes: fixes.length,
    rmseM,
    worstM: errorsM.reduce((worstM, errorM) => Math.max(worstM, errorM), 0),
    insideBound: errorsM.filter((errorM, i) => errorM <= boundsM[i]).length / fixes.length,
    /** The median bound over the RMSE. */
    boundRatio: boundsM.toSorted((a, b) => a - b)[fixes.length >> 1] / rmseM,
    /** How many are over 0.5 m wrong, and beyond twice their bound. */
    surelyWrong: errorsM.filter((errorM, i) => errorM > Math.max(0.5, 2 * boundsM[i])).length,
  };
}
