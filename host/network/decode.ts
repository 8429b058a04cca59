/** From the words of the protocol to the library's values. */
import { isTagAddress } from '../../shared/address.js';
import type { WordMessage } from '../../shared/codec.js';
import { Health, State } from '../../shared/messages.js';
import { Address, Role } from '../../shared/protocol.js';
import { RowFlag } from '../../shared/settings.js';
import type { Vec3 } from '../base/geometry.js';
import type { BoardIdentity, BoardState, NodeStatus, RoleName, Vitals } from './types.js';
import { versionText } from './versions.js';

export const deviceIdText = (word: number): string =>
  (word >>> 0).toString(16).toUpperCase().padStart(8, '0');

export const deviceIdWord = (text: string): number => Number.parseInt(text, 16) | 0;

/** Whether a user's text is a device id. No board has the id 0. */
export const isDeviceId = (text: string): boolean => /^(?!0{8})[0-9a-f]{8}$/i.test(text);

export function roleAt(address: number): RoleName {
  if (address === Address.master) return 'master';
  return isTagAddress(address) ? 'tag' : 'anchor';
}

export const nodeName = (address: number): string =>
  address === Address.master ? 'the master' : `${roleAt(address)} ${address}`;

export const nodeNames = (addresses: readonly number[]): string =>
  addresses.map(nodeName).join(', ');

function stateOf(code: number): BoardState {
  if (code === State.running) return 'running';
  return code === State.radioFault ? 'radio-fault' : 'searching';
}

export function identityOf(message: WordMessage<'identity'>): BoardIdentity {
  const { firmware, ownAddress } = message;
  return {
    role: (Role[message.role] ?? `role ${message.role}`) as RoleName,
    firmware: versionText(firmware),
    serialVersion: message.code,
    deviceId: deviceIdText(message.deviceId),
    bootId: message.bootId,
    address: ownAddress >= 0 && ownAddress <= Address.last ? ownAddress : undefined,
    state: stateOf(message.state),
    networkId: message.networkId,
    keyed: message.keyed !== 0,
  };
}

export function positionOf(
  words: Record<'xMm' | 'yMm' | 'zMm' | 'flags', number>,
): Vec3 | undefined {
  if (!(words.flags & RowFlag.placed)) return undefined;
  return [words.xMm / 1000, words.yMm / 1000, words.zMm / 1000];
}

export function vitalsOf(words: Record<'millivolts' | 'centiCelsius' | 'syncPs', number>): Vitals {
  return {
    volts: words.millivolts / 1000 || undefined,
    temperatureC: words.centiCelsius / 100 || undefined,
    syncErrorPs: words.syncPs || undefined,
  };
}

export function statusOf(message: WordMessage<'status'>): NodeStatus {
  return {
    deviceId: deviceIdText(message.deviceId),
    state: stateOf(message.code),
    position: positionOf(message),
    scheduled: (message.flags & Health.scheduled) !== 0,
    ...vitalsOf(message),
  };
}
