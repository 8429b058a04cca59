// A console on a running show. The commands run in the show's process, which has the boards; the
// other end is only their screen. Each WebSocket message is one of these, as JSON.
import { z } from 'zod';
import type { ErrorCode } from '../../base/errors.js';
import type { Progress } from '../../network/types.js';

export const CONSOLE_VERSION = 1;

export const toShowSchema = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('start'),
    version: z.number(),
    words: z.array(z.string()),
    board: z.string().optional(),
    json: z.boolean().optional(),
    isTerminal: z.boolean(),
    cwd: z.string(),
  }),
  /** With no line, the input has ended. */
  z.object({
    type: z.literal('line'),
    id: z.int(),
    line: z.string().optional(),
    lineNumber: z.int().optional(),
  }),
  z.object({ type: z.literal('complete'), line: z.string().max(4096) }),
  z.object({ type: z.literal('interrupt') }),
]);

export type ToShow = z.output<typeof toShowSchema>;

export type FromShow =
  /** `isIdle`: it is the prompt for a command, and not a command's question. */
  | { type: 'read'; id: number; text: string; isSecret?: boolean; isIdle: boolean }
  | { type: 'cancel-read' }
  | { type: 'unread' | 'print' | 'tell' | 'remember'; text: string }
  | { type: 'progress'; progress?: Progress }
  | { type: 'clear' }
  | { type: 'completions'; matches: string[]; start: string }
  | { type: 'end'; succeeded: boolean }
  | { type: 'failure'; code: ErrorCode; message: string; remedy: string };
