/** Which board is on which port. Looking changes nothing on a board. */
import { z } from 'zod';
import { realClock, type Clock } from '../../base/clock.js';
import { UwbError } from '../../base/errors.js';
import type { Port } from '../../base/port.js';
import { identifyBoard } from '../../network/board.js';
import { openSerialPort } from '../../network/link/serial-port.js';
import type { BoardIdentity } from '../../network/types.js';
import type { Probe } from './probes.js';
import { Repl } from './repl.js';

export interface Finding {
  /** Absent when no role answers; `problem` then says why. */
  board?: BoardIdentity;
  problem?: string;
}

export type PortReport = Probe & Finding;

/** A board without a working role still has its console, and so needs no programmer. */
export async function examinePort(port: Port, clock: Clock = realClock): Promise<Finding> {
  try {
    return { board: await identifyBoard(port, clock) };
  } catch (error) {
    if (!(error instanceof UwbError) || error.code !== 'timeout') throw error;
  }
  const reply = await new Repl(port, clock).tryEvaluate('process.version', {
    tries: 2,
    waitS: 0.5,
  });
  const version = z.string().safeParse(reply?.value).data;
  return {
    problem: version
      ? `Espruino ${version} with no working role: use \`uwb upload\``
      : 'no answer: a new board needs `uwb flash`',
  };
}

export async function reportOn(probe: Probe): Promise<PortReport> {
  try {
    const port = await openSerialPort(probe.path);
    return { ...probe, ...(await examinePort(port).finally(() => port.close())) };
  } catch (error) {
    if (!(error instanceof UwbError)) throw error;
    return { ...probe, problem: `${error.message} ${error.remedy}` };
  }
}
