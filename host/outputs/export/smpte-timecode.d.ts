/** The package has no types of its own. This is the part that is used. */
declare module 'smpte-timecode' {
  export default class Timecode {
    /** Throws for a label that does not exist. */
    constructor(
      value: number | { hours: number; minutes: number; seconds: number; frames: number },
      rate: [numerator: number, denominator: number],
      dropFrame: boolean,
    );
    readonly frameCount: number;
    toString(): string;
  }
}
