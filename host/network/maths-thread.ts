/** Runs one of maths-jobs.ts in a thread of its own, while fixes go on flowing in this one. */
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { cancelledError, realClock, type Clock } from '../base/clock.js';
import { UwbError } from '../base/errors.js';
import { packagePath } from '../base/package-root.js';
import { carryOut, type Jobs, type Order, type Outcome } from './maths-jobs.js';

const ENTRY = `
  import { parentPort, workerData } from 'node:worker_threads';
  import { carryOut } from './maths-jobs.ts';
  parentPort.postMessage(carryOut(workerData));`;

let script: Promise<string> | undefined;

/** A thread has no loader for TypeScript, so it gets one script, from source and from `dist/` alike. */
async function bundle(): Promise<string> {
  const { build } = await import('esbuild');
  const { outputFiles } = await build({
    stdin: { contents: ENTRY, resolveDir: packagePath('host', 'network') },
    write: false,
    bundle: true,
    platform: 'node',
    tsconfigRaw: {},
    logLevel: 'silent',
  });
  return outputFiles[0].text;
}

async function inThread(order: Order, signal?: AbortSignal): Promise<Outcome> {
  let worker: Worker | undefined;
  try {
    const code = await (script ??= bundle());
    worker = new Worker(code, { eval: true, execArgv: [], workerData: order });
    return (await once(worker, 'message', { signal }))[0] as Outcome;
  } catch {
    if (signal?.aborted) throw cancelledError();
    // Where no thread is to be had, a pause is better than no result. A fault of the job recurs here.
    return carryOut(order);
  } finally {
    void worker?.terminate();
  }
}

/** A simulated clock would run on by chance meanwhile, and loses nothing by waiting. */
export async function calculate<Job extends keyof Jobs>(
  { clock, signal }: { clock: Clock; signal?: AbortSignal | undefined },
  job: Job,
  ...args: Parameters<Jobs[Job]>
): Promise<ReturnType<Jobs[Job]>> {
  const order = { job, args };
  const outcome = clock === realClock ? await inThread(order, signal) : carryOut(order);
  if ('result' in outcome) return outcome.result as ReturnType<Jobs[Job]>;
  const { code, message, remedy } = outcome.refusal;
  throw new UwbError(code, message, remedy);
}
