import type { Task } from '../mcu/cpu.js';

/** Rewritten code yields this to have the result of its last call run. */
export const CALLING = -2;
/** Beyond this, Espruino's stack is full. */
const CALL_DEPTH = 21;

type StackFrame = Generator<number, unknown, unknown>;

const isTask = (value: unknown): value is StackFrame =>
  typeof value === 'object' &&
  value !== null &&
  (value as Record<symbol, unknown>)[Symbol.toStringTag] === 'Generator';

/** A generator of Node's own world stands for one of Espruino's built-in functions. */
const isBuiltIn = (task: StackFrame): boolean => task instanceof Object;

/**
 * Runs rewritten functions. Calling one only makes a generator, which is then stepped from here:
 * resuming the innermost alone is much faster than delegating down through all of them.
 */
export class CallStack {
  deepest = 0;
  /** How often an exception has left one of the script's own functions. */
  failedCalls = 0;
  /** What the last call gave. */
  result: unknown;
  private depth = 0;
  private owed = 0;

  mustYield(result: unknown): boolean {
    this.result = result;
    return this.owed > 0 || isTask(result);
  }

  /** Takes the result of a call, and runs it if it is a function that has yet to run. */
  *call(result: unknown): Task<unknown> {
    const frames: StackFrame[] = [];
    let value = result;
    let failed = false;
    for (let calling = true; ;) {
      if (calling && this.owed > 0) yield this.takeOwed();
      if (calling && isTask(value)) {
        failed = !this.enter(value, frames);
        value = failed
          ? new Error('Too much recursion - the stack is about to overflow')
          : undefined;
      }
      if (frames.length === 0) break;
      const frame = frames[frames.length - 1];
      let step: IteratorResult<number, unknown>;
      try {
        step = failed ? frame.throw(value) : frame.next(value);
        failed = false;
      } catch (error) {
        step = { done: true, value: error };
        failed = true;
      }
      calling = !step.done && step.value === CALLING;
      value = calling ? this.result : step.value;
      if (step.done) this.leave(frames, failed);
      else if (!calling) yield step.value;
    }
    if (failed) throw value;
    return value;
  }

  /** A whole script, which takes no place on the stack. */
  *runScript(script: StackFrame): Task<unknown> {
    for (let step = script.next(); ;) {
      if (step.done) return step.value;
      let value: unknown;
      try {
        value = step.value === CALLING ? yield* this.call(this.result) : yield step.value;
      } catch (error) {
        step = script.throw(error);
        continue;
      }
      step = script.next(value);
    }
  }

  /** For code that cannot yield. Its time is paid at the next call. */
  callAtOnce(result: unknown): unknown {
    const task = this.call(result);
    for (let owed = 0; ;) {
      const step = task.next();
      if (step.done) {
        this.owe(owed);
        return step.value;
      }
      owed += Math.max(0, step.value);
    }
  }

  /**
   * Espruino reads a typed array's element byte by byte, with interrupts on. So a word that the C
   * changes during the access comes out as part old and part new: here always, on a board seldom.
   */
  torn(before: unknown, after: unknown): unknown {
    if (before === after || !Number.isInteger(before) || !Number.isInteger(after)) return after;
    return ((before as number) & 0xff) | ((after as number) & ~0xff);
  }

  owe(instructions: number): void {
    this.owed += instructions;
  }

  private takeOwed(): number {
    const owed = this.owed;
    this.owed = 0;
    return owed;
  }

  private enter(frame: StackFrame, frames: StackFrame[]): boolean {
    if (!isBuiltIn(frame)) {
      if (this.depth === CALL_DEPTH) return false;
      this.deepest = Math.max(this.deepest, ++this.depth);
    }
    frames.push(frame);
    return true;
  }

  private leave(frames: StackFrame[], failed: boolean): void {
    if (isBuiltIn(frames.pop() as StackFrame)) return;
    this.depth--;
    if (failed) this.failedCalls++;
  }
}
