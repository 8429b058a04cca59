import { UwbError } from '../base/errors.js';

class PartlyDone extends UwbError {}

/** Registers how to take a step back. Call it before the step, which may work and go unanswered. */
export type OnFailure = (undo: () => Promise<unknown>) => void;

/** Runs steps on boards, and takes them back, last first, if one fails or is cancelled. */
export async function allOrNothing<T>(steps: (onFailure: OnFailure) => Promise<T>): Promise<T> {
  const undos: (() => Promise<unknown>)[] = [];
  try {
    return await steps((undo) => undos.unshift(undo));
  } catch (error) {
    let isUndone = true;
    for (const undo of undos) await undo().catch(() => (isUndone = false));
    if (isUndone || !(error instanceof UwbError) || error instanceof PartlyDone) throw error;
    const remedy = `${error.remedy} Then repeat the command, for a part of it may have been done.`;
    throw new PartlyDone(error.code, error.message, remedy);
  }
}
