/** What `uwb doctor` gathers from boards, and what it makes of it. None of it holds a key. */
import type {
  BoardIdentity,
  BoardSettings,
  Load,
  NetworkNode,
  NodeStatus,
} from '../../network/types.js';

/** `warn` is no failure. `skip`: it cannot be shown with what is attached. */
export type Verdict = 'pass' | 'warn' | 'fail' | 'skip';

export interface Finding {
  verdict: Verdict;
  figure: string;
  /** In place of the check's usual remedy. */
  remedy?: string | undefined;
}

export interface CheckResult extends Finding {
  check: string;
  /** The board, or `the network`. */
  subject: string;
  /** What to do unless it passes. */
  remedy: string;
}

export interface Check<Evidence> {
  name: string;
  remedy: string;
  /** Undefined if the check is not for this subject. Of many that pass, the highest `strain` is shown. */
  judge(evidence: Evidence): (Finding & { strain?: number }) | undefined;
}

export const COLOURS = ['green', 'blue', 'red', 'none'] as const;
export type Colour = (typeof COLOURS)[number];

/** Read through Espruino's console, which does not depend on the role. */
export interface ConsoleFacts {
  espruino: string;
  /** The pages of code that are not this program's. */
  wrongPages: number[];
  rxPinConfig: number;
  clockStatus: number;
  /** The LEDs whose pins are driven to light them. */
  lit: Colour[];
}

export interface Restart {
  /** Undefined if the board did not come back. */
  tookS: number | undefined;
  /** What became of a setting that was written before it. */
  setting: 'kept' | 'lost' | 'refused';
}

/** Each is a number a second. */
export interface WakeTrial {
  rests: number;
  framesResting: number;
  framesListening: number;
}

/** What only a board's own cable shows. */
export interface CableEvidence {
  identity: BoardIdentity;
  portName: string;
  baud: number;
  lines: { sound: number; damaged: number };
  console: ConsoleFacts | undefined;
  /** As the user says. */
  seenColour: Colour | undefined;
  /** Undefined where the trial would show nothing. */
  wakeTrial: WakeTrial | undefined;
  restart: Restart | undefined;
}

/** What any board shows, by cable or over the air. */
export interface NodeEvidence {
  identity: BoardIdentity;
  status: NodeStatus;
  settings: BoardSettings;
  load: Load;
  limits: { lowestVolts: number; highestCelsius: number };
}

export interface MeasuredPair {
  a: number;
  b: number;
  trueM: number;
  /** The measured distance less the true one. */
  errorM: number;
}

export interface NetworkEvidence {
  nodes: readonly NetworkNode[];
  /** Those in the table that gave no evidence. */
  unanswered: number[];
  pairs: MeasuredPair[];
  truth: 'the tape' | 'the stored positions';
  /** Why there are no pairs, if ranging failed. */
  failure?: string;
}

export const passIf = (isSound: boolean, figure: string): Finding => ({
  verdict: isSound ? 'pass' : 'fail',
  figure,
});

export const skipped = (figure: string, remedy: string): Finding => ({
  verdict: 'skip',
  figure,
  remedy,
});
