/** The arithmetic of double-sided two-way ranging, on the stamps that two nodes report. */
import type { WordMessage } from '../../../shared/codec.js';
import { METRES_PER_TICK, TICKS_PER_SECOND, ticksBetween } from '../../../shared/units.js';
import { mean, quantile, rootMeanSquare } from '../../maths/survey/model.js';

/** Over longer exchanges a crystal's wander would outweigh the noise of the stamps. */
const LONGEST_EXCHANGE_TICKS = 0.105 * TICKS_PER_SECOND;
/** Crystals differ by 40 ppm at most; more means that a radio restarted in between. */
const LARGEST_RATE_ERROR = 200e-6;
/** What 115 ps of stamp noise leave in one exchange. */
const USUAL_SIGMA_M = 0.021;
const GATE_SIGMAS = 2.5;

/** One frame from one of the pair to the other, each time on the clock of the node that took it. */
interface Flight {
  sentTicks?: number;
  heardTicks?: number;
}

type WholeFlight = Required<Flight>;

const isWhole = (flight: Flight | undefined): flight is WholeFlight =>
  flight?.sentTicks !== undefined && flight.heardTicks !== undefined;

const stampOf = (low: number, high: number): number => (high & 255) * 2 ** 32 + (low >>> 0);

/** The asymmetric formula (User Manual 12.3.2), which needs no equal reply times. */
function flightM(poll: WholeFlight, response: WholeFlight, final: WholeFlight): number | undefined {
  const round1 = ticksBetween(poll.sentTicks, response.heardTicks);
  const reply1 = ticksBetween(poll.heardTicks, response.sentTicks);
  const round2 = ticksBetween(response.sentTicks, final.heardTicks);
  const reply2 = ticksBetween(response.heardTicks, final.sentTicks);
  const [spanA, spanB] = [round1 + reply2, reply1 + round2];
  if (Math.min(round1, reply1, round2, reply2) <= 0 || spanA > LONGEST_EXCHANGE_TICKS) return;
  if (Math.abs(spanA - spanB) > LARGEST_RATE_ERROR * spanA) return;
  return (METRES_PER_TICK * (round1 * round2 - reply1 * reply2)) / (spanA + spanB);
}

/** Gathers the stamps of two nodes. In each cycle the lower address sends first. */
export class Exchanges {
  private readonly cycles = new Map<number, [early: Flight, late: Flight]>();
  private firstCycle: number | undefined;

  constructor(
    private readonly a: number,
    private readonly b: number,
  ) {}

  /** Returns whether the message is about this pair. */
  add(stamps: WordMessage<'stamps'>): boolean {
    const { address, code: peer } = stamps;
    if (!(address === this.a && peer === this.b) && !(address === this.b && peer === this.a)) {
      return false;
    }
    const [own, other] = address < peer ? [0, 1] : [1, 0];
    this.at(stamps.sentCycle)[own].sentTicks = stampOf(stamps.sentLow, stamps.sentHigh);
    const heardTicks = stampOf(stamps.heardLow, stamps.heardHigh);
    if (heardTicks) this.at(stamps.heardCycle)[other].heardTicks = heardTicks;
    return true;
  }

  /** One distance for each frame of the later node that lies between two of the earlier one. */
  distancesM(): number[] {
    const distances: number[] = [];
    let poll: WholeFlight | undefined;
    let responses: WholeFlight[] = [];
    for (const [, [early, late]] of [...this.cycles].sort(([a], [b]) => a - b)) {
      if (isWhole(early)) {
        for (const response of responses) {
          const distanceM = poll && flightM(poll, response, early);
          if (distanceM !== undefined) distances.push(distanceM);
        }
        [poll, responses] = [early, []];
      }
      if (isWhole(late)) responses.push(late);
    }
    return distances;
  }

  private at(cycle: number): [Flight, Flight] {
    const key = (cycle - (this.firstCycle ??= cycle)) | 0;
    const flights = this.cycles.get(key) ?? [{}, {}];
    this.cycles.set(key, flights);
    return flights;
  }
}

export interface Average {
  distanceM: number;
  sigmaM: number;
  used: number;
  rejected: number;
}

/**
 * A reflection only ever lengthens an exchange, so the short side of the values tells the noise.
 * This starts at the densest third and takes in what that noise explains.
 */
export function averageDistances(distancesM: readonly number[]): Average {
  const sorted = distancesM.toSorted((a, b) => a - b);
  const span = Math.min(sorted.length - 1, Math.ceil(sorted.length / 3));
  const widths = sorted.slice(span).map((upperM, i) => upperM - sorted[i]);
  const densest = widths.indexOf(Math.min(...widths));
  let kept = sorted.slice(densest, densest + span + 1);
  for (let pass = 0; pass < 4; pass++) {
    const centreM = pass === 0 ? quantile(kept, 0.5) : mean(kept);
    const shortfalls = sorted.filter((x) => x < centreM).map((x) => centreM - x);
    const shortSigmaM = shortfalls.length > 0 ? quantile(shortfalls, 0.68) : 0;
    const gateM = GATE_SIGMAS * Math.max(USUAL_SIGMA_M, shortSigmaM);
    kept = sorted.filter((x) => Math.abs(x - centreM) <= gateM);
  }
  const distanceM = mean(kept);
  const sigmaM = kept.length > 2 ? rootMeanSquare(kept.map((x) => x - distanceM)) : USUAL_SIGMA_M;
  return { distanceM, sigmaM, used: kept.length, rejected: sorted.length - kept.length };
}
