/** Over less time or travel than this, delay and rounding would decide. */
const MIN_INTERVAL_S = 0.25;
const MIN_TRAVEL_DEG = 1;
/** A camera may still be slowing down this long after it was told to turn round. */
const TURN_S = 0.5;
/** An axis that makes less than this share of the travel asked for stands still. */
const STILL_SHARE = 0.1;
/** One odd interval may be a lost command or a knock. */
const VERDICTS_IN_A_ROW = 2;
/** Nobody else is moving an axis that keeps within this angle. */
const REST_DEG = 0.3;
/** The rest before each try. They differ, so that an operator's rhythm does not spoil both. */
const RESTS_S = [0.5, 2];

/** `stuck`: at an end stop, or locked. `opposed`: it turns against its commands. */
export type Response = 'obeys' | 'stuck' | 'opposed';

/** Judges whether an axis does as it is told. A camera accepts a command into its end stop too. */
export class ResponseWatch {
  response: Response = 'obeys';
  /** It is wired, counted or set backwards. */
  isReversed = false;
  /**
   * An axis that obeyed and now opposes is under a joystick, or has been reversed in the camera's
   * menu. To tell which, it is not driven until it rests, and then tried slowly.
   */
  doubt: 'yielding' | 'trying' | undefined;
  /** Of the last command to move: 1 to the right or up. */
  direction = 0;
  private hasObeyed = false;
  private tries = 0;
  private turnedS = -Infinity;
  private rest = { timeS: 0, angleDeg: Infinity };
  private start: { timeS: number; angleDeg: number } | undefined;
  private streak = { response: 'obeys' as Response, count: 0 };

  /** `travelDeg` gives what the commands should have turned the axis by between two moments. */
  constructor(private readonly travelDeg: (fromS: number, toS: number) => number) {}

  sent(nowS: number, step: number): void {
    if (step === 0 || Math.sign(step) === this.direction) return;
    this.turnedS = this.direction === 0 ? -Infinity : nowS;
    this.direction = Math.sign(step);
    this.startAfresh();
  }

  read(timeS: number, angleDeg: number): void {
    if (Math.abs(angleDeg - this.rest.angleDeg) > REST_DEG) this.rest = { timeS, angleDeg };
    if (this.doubt === 'yielding') {
      if (timeS - this.rest.timeS < RESTS_S[this.tries]) return;
      this.doubt = 'trying';
      this.tries++;
      this.startAfresh();
    }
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
    if (response !== 'obeys' && count < VERDICTS_IN_A_ROW) return;
    this.response = response;
    if (response === 'obeys') [this.hasObeyed, this.doubt, this.tries] = [true, undefined, 0];
    if (response !== 'opposed') return;
    if (this.hasObeyed && this.tries < RESTS_S.length) this.doubt = 'yielding';
    else this.isReversed = true;
  }

  private startAfresh(): void {
    this.start = undefined;
    this.response = 'obeys';
    this.streak = { response: 'obeys', count: 0 };
  }
}
