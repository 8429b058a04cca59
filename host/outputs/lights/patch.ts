// From the fixtures of a show file to the slots of a universe, refusing what cannot work.
import { UwbError } from '../../base/errors.js';
import { quoted } from '../../base/text.js';
import { readGdtf, type GdtfMode } from '../../files/gdtf.js';
import type { Pose } from '../../maths/pan-tilt/pose.js';
import { CHANNELS } from './dmx.js';
import type { HeadAxis } from './head.js';
import type { FixtureSettings, LightsSettings } from './settings.js';

type KeyPath = readonly (string | number)[];

/** `path` leads from the output's entry to the key at fault. */
export class PatchError extends UwbError {
  constructor(
    readonly path: KeyPath,
    message: string,
    remedy: string,
  ) {
    super('bad-input', message, remedy);
  }
}

/** Slots count from 0 in the universe. */
export interface Fixture {
  name: string;
  /** The name that it has when the show file gives none. */
  addressName: string;
  tag?: string;
  pan: HeadAxis;
  tilt: HeadAxis;
  /** As typed. */
  pose?: Pose;
  dimmerSlots: readonly number[];
  dimOnFlip: boolean;
  levels: ReadonlyMap<number, number>;
  performerSlot?: number;
  fadeSlot?: number;
}

export const universeName = ({ type, universe }: LightsSettings): string =>
  `${type === 'sacn' ? 'sACN' : 'Art-Net'} ${universe}`;

function axisOf(
  key: 'pan' | 'tilt',
  typed: FixtureSettings,
  profile: GdtfMode | undefined,
  path: KeyPath,
): HeadAxis {
  const channels = typed[key] ?? profile?.[key].channels;
  if (!channels) {
    const remedy = `Add ${key}: [COARSE, FINE] from the fixture's manual, or name a gdtf file.`;
    throw new PatchError(path, `The fixture has no ${key} channels.`, remedy);
  }
  const wholeDeg = typed[`${key}Deg`];
  const given = wholeDeg === undefined ? profile?.[key].anglesDeg : [0, wholeDeg];
  if (!given) {
    const source = profile ? 'Its GDTF file' : 'The fixture';
    const remedy = `Add ${key}Deg, the whole range in degrees, from the fixture's manual.`;
    throw new PatchError(path, `${source} has no range of ${key}.`, remedy);
  }
  // A range such as 0 to 270 is counted from an end stop, and not from the pan axis.
  const zeroDeg = given[0] * given[1] < 0 ? 0 : (given[0] + given[1]) / 2;
  const sign = typed[key === 'pan' ? 'invertPan' : 'invertTilt'] ? -1 : 1;
  return {
    slots: channels.map((channel) => typed.address + channel - 2),
    anglesDeg: [sign * (given[0] - zeroDeg), sign * (given[1] - zeroDeg)],
    span: profile?.[key].span ?? [0, 1],
  };
}

function checkKeys(typed: FixtureSettings, settings: LightsSettings, path: KeyPath): void {
  const refuse = (key: string, message: string, remedy: string): never => {
    throw new PatchError([...path, key], message, remedy);
  };
  if (typed.tag === undefined && typed.control?.performer === undefined) {
    refuse('tag', 'The fixture has nobody to follow.', 'Add tag, or control.performer.');
  }
  if (typed.control && !settings.desk) {
    refuse('control', 'Control channels need a desk.', 'Add desk: { universe: N } to the output.');
  }
  if (typed.mode !== undefined && typed.gdtf === undefined) {
    refuse('mode', 'A mode belongs to a GDTF file.', 'Add gdtf, or take mode out.');
  }
  for (const key of ['headingDeg', 'pitchDeg', 'rollDeg'] as const) {
    if (typed[key] === undefined || typed.position) continue;
    refuse(key, `${key} needs a position.`, 'Add position, or take it out and calibrate.');
  }
}

/** Who uses each slot of the universe. */
class Occupancy {
  private readonly users = new Map<number, string>();

  /** Fixtures may share a control channel, and so claim it under one `user`. */
  claim(slot: number, user: string, path: KeyPath, isShared = false): void {
    if (slot >= CHANNELS) {
      throw new PatchError(
        path,
        `Channel ${slot + 1}, for ${user}, is past the end of the universe at ${CHANNELS}.`,
        'Give the fixture a lower address, or put it in another universe.',
      );
    }
    const other = this.users.get(slot);
    if (other !== undefined && !(isShared && other === user)) {
      throw new PatchError(
        path,
        `Channels overlap: ${slot + 1} is used for ${other} and for ${user}.`,
        "Correct the address or the channels. A fixture's own channels count from 1 at its address.",
      );
    }
    this.users.set(slot, user);
  }
}

/** A fixture takes every channel from its address to the last that it is known to use. */
function occupy(fixture: Fixture, first: number, last: number, all: Occupancy, at: KeyPath): void {
  const own = new Occupancy();
  const name = quoted(fixture.name);
  const { pan, tilt, dimmerSlots, levels } = fixture;
  const uses = { pan: pan.slots, tilt: tilt.slots, dimmer: dimmerSlots };
  for (const [key, slots] of Object.entries(uses)) {
    for (const slot of slots) own.claim(slot, `the ${key} of ${name}`, [...at, key]);
  }
  for (const slot of levels.keys()) {
    if (!dimmerSlots.includes(slot)) own.claim(slot, `a level of ${name}`, [...at, 'levels']);
  }
  const end = Math.max(last, ...Object.values(uses).flat(), ...levels.keys());
  for (let slot = first; slot <= end; slot++) all.claim(slot, name, [...at, 'address']);
}

function fixtureOf(
  typed: FixtureSettings,
  addressName: string,
  profile: GdtfMode | undefined,
  path: KeyPath,
): Fixture {
  const { position, headingDeg = 0, pitchDeg = 0, rollDeg = 0, control, dimOnFlip = false } = typed;
  const slotOf = (channel: number): number => typed.address + channel - 2;
  const dimmerSlots = (typed.dimmer ?? profile?.dimmer ?? []).map(slotOf);
  if (dimOnFlip && dimmerSlots.length === 0) {
    const remedy = 'Add dimmer: [CHANNEL], or take dimOnFlip out.';
    throw new PatchError([...path, 'dimOnFlip'], "The fixture's dimmer is not known.", remedy);
  }
  const levels = Object.entries(typed.levels ?? {});
  return {
    name: typed.name ?? addressName,
    addressName,
    tag: typed.tag,
    pan: axisOf('pan', typed, profile, path),
    tilt: axisOf('tilt', typed, profile, path),
    pose: position && { position, headingDeg, pitchDeg, rollDeg },
    dimmerSlots,
    dimOnFlip,
    levels: new Map(levels.map(([channel, level]) => [slotOf(Number(channel)), level])),
    performerSlot: control?.performer && control.performer - 1,
    fadeSlot: control?.fade && control.fade - 1,
  };
}

/** Throws a `PatchError`. `resolve` makes a path of the show file absolute. */
export function patch(settings: LightsSettings, resolve: (path: string) => string): Fixture[] {
  const profiles = new Map<string, GdtfMode>();
  function profileOf({ gdtf, mode }: FixtureSettings, path: KeyPath): GdtfMode | undefined {
    if (gdtf === undefined) return undefined;
    const key = JSON.stringify([gdtf, mode]);
    try {
      if (!profiles.has(key)) profiles.set(key, readGdtf(resolve(gdtf), mode));
      return profiles.get(key);
    } catch (error) {
      if (!(error instanceof UwbError)) throw error;
      throw new PatchError([...path, 'gdtf'], `${error.message}.`, error.remedy);
    }
  }

  const occupancy = new Occupancy();
  const names = new Set<string>();
  return settings.fixtures.map((typed, index) => {
    const path = ['fixtures', index];
    checkKeys(typed, settings, path);
    const profile = profileOf(typed, path);
    const fixture = fixtureOf(typed, `${universeName(settings)}/${typed.address}`, profile, path);
    const first = typed.address - 1;
    occupy(fixture, first, first + (profile?.footprint ?? 1) - 1, occupancy, path);
    for (const [key, channel] of Object.entries(typed.control ?? {})) {
      occupancy.claim(channel - 1, `a ${key} control`, [...path, 'control', key], true);
    }
    if (names.has(fixture.name)) {
      const message = `Two fixtures are called ${quoted(fixture.name)}.`;
      throw new PatchError([...path, 'name'], message, 'Give each its own name.');
    }
    names.add(fixture.name);
    return fixture;
  });
}
