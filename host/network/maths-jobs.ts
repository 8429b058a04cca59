/** The calculations that take too long for the thread that feeds a show's outputs. */
import { UwbError } from '../base/errors.js';
import { checkedSurvey } from '../maths/check/checked-survey.js';
import { diagnoseSite } from '../maths/check/diagnose.js';

export const JOBS = { checkedSurvey, diagnoseSite };

export type Jobs = typeof JOBS;

export interface Order {
  job: keyof Jobs;
  args: unknown[];
}

/** A class does not survive the way between two threads, so a UwbError goes by its parts. */
export type Outcome =
  { result: unknown } | { refusal: Pick<UwbError, 'code' | 'message' | 'remedy'> };

export function carryOut({ job, args }: Order): Outcome {
  try {
    return { result: (JOBS[job] as (...given: unknown[]) => unknown)(...args) };
  } catch (error) {
    if (!(error instanceof UwbError)) throw error;
    return { refusal: { code: error.code, message: error.message, remedy: error.remedy } };
  }
}
