/** Boards with older firmware: what they cannot do, and how the user is told to update them. */
import { Version } from '../../shared/protocol.js';
import { UwbError } from '../base/errors.js';
import { capitalised } from '../base/text.js';
import type { BoardIdentity, RoleName } from './types.js';

export const SECOND_RELEASE = 200;

/** A version as boards send it, major * 10000 + minor * 100 + patch, as users read it. */
export const versionText = (version: number): string =>
  [version / 10_000, (version / 100) % 100, version % 100].map(Math.floor).join('.');

const versionOf = ({ firmware }: BoardIdentity): number =>
  firmware.split('.').reduce((sum, part) => 100 * sum + Number(part), 0);

export const isOutdated = (identity: BoardIdentity): boolean =>
  versionOf(identity) < Version.firmware;

/** It has no relays, failover, gateways, blinking or power saving, and 16 anchors and 16 tags. */
export const isFirstRelease = (identity: BoardIdentity): boolean =>
  versionOf(identity) < SECOND_RELEASE;

/** `portName` is left out for a board that is reached over the air. */
export function updateRemedy(role: RoleName, portName?: string): string {
  const command = `\`uwb upload ${role} --port ${portName ?? 'PORT'}\``;
  const order = role === 'master' ? ' Update the master before the anchors.' : '';
  return `${portName ? 'Run' : 'Plug it in and run'} ${command}, which keeps its settings.${order}`;
}

/** `lack` ends a sentence, such as `cannot blink`. */
export function needsUpdateError(
  name: string,
  { role, firmware }: BoardIdentity,
  lack: string,
  portName?: string,
): UwbError {
  const message = `${capitalised(name)} runs firmware ${firmware}, which ${lack}.`;
  return new UwbError('firmware', message, updateRemedy(role, portName));
}
