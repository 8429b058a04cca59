import type { Words } from '../shared/messages.js';
import type { Setting } from '../shared/settings.js';

/** What a role adds to the behaviour that all boards share. */
export interface RoleLogic {
  /** How often the queues are to be looked at just now. */
  tickMs(): number;
  /** False while the board is still searching for its network. */
  isRunning(): boolean;
  /** Called when there was news from the air and nothing waits to be sent. */
  onAirIdle?(): void;
  /** Called ten times a second. `turn` goes round from 0 to 9. */
  onSlowTick(turn: number): void;
  /** Valid only during the call. */
  onAirMessage(message: Int32Array): void;
  /** A request from the cable that is the role's own, or for another node. Returns the reply, if there is one. */
  onRequest(request: Int32Array): Words | undefined;
  /** The shortest period that would allow this value if the present one does not, else 0. */
  periodNeededUs?(setting: Setting, value: number): number;
  onSettingChanged?(): void;
}
