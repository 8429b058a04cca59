/** Over less time or travel than this, delay and rounding would decide. */
const MIN_INTERVAL_S = 0.25;
const MIN_TRAVEL_DEG = 1;
/** A camera may still be slowing down this long after it was told to turn round. */
const TURN_S = 0.5;
/** An axis that makes less than this share of the travel asked for stands still. */
const STILL_SHARE = 0.1;
/** One odd interval may be a lost command or a knock. */
const VERDICTS_IN_A_ROW = 2;

/** `stuck`: at an end stop, or locked. `opposed`: it turns against its commands. */
export type Response = 'obeys' | 'stuck' | 'opposed';

/** Judges whether an axis does as it is told. A camera accepts a command into its end stop too. */
export class ResponseWatch {
  response: Response = 'obeys';
  /** It has been seen to turn the right way, so it is not wired or counted backwards. */
  hasObeyed = false;
  /** Of the last command to move: 1 to the right or up. */
  direction = 0;
  private turnedS = -Infinity;
  private start: { timeS: number; angleDeg: number } | undefined;
  private streak = { response: 'obeys' as Response, count: 0 };

  /** `travelDeg` gives what the commands should have turned the axis by between two moments. */
  constructor(private readonly travelDeg: (fromS: number, toS: number) => number) {}

  sent(nowS: number, step: number): void {
    if (step === 0 || Math.sign(step) === this.direction) return;
    this.turnedS = this.direction === 0 ? -Infinity : nowS;
    this.direction = Math.sign(step);
    this.start = undefined;
    this.response = 'obeys';
    this.streak = { response: 'obeys', count: 0 };
  }

  read(timeS: number, angleDeg: number): void {
    if (timeS - this.turnedS < TURN_S) return;
    const start = (this.start ??= { timeS, angleDeg });
    const askedDeg = this.travelDeg(start.timeS, timeS);
    // While it rests, whatever moves it is no answer to a command.
    if (askedDeg === 0) this.start = { timeS, angleDeg };
    if (timeS - start.timeS < MIN_INTERVAL_S || Math.abs(askedDeg) < MIN_TRAVEL_DEG) return;
    this.start = { timeS, angleDeg };

    const share = (angleDeg - start.angleDeg) / askedDeg;
    const response = share > STILL_SHARE ? 'obeys' : share < -STILL_SHARE ? 'opposed' : 'stuck';
    const count = response === this.streak.response ? this.streak.count + 1 : 1;
    this.streak = { response, count };
    this.hasObeyed ||= response === 'obeys';
    if (response === 'obeys' || count >= VERDICTS_IN_A_ROW) this.response = response;
  }
}
