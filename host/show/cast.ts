import { Emitter } from '../base/emitter.js';
import type { Vec3 } from '../base/geometry.js';
import { MAX_TAGS, type Named } from '../base/tags.js';
import type { Warn } from '../outputs/output.js';
import type { Performer } from './plan.js';

/**
 * Added to a tag's number from the site when the show file has given that number to another. The
 * lowest free number would depend on the order in which tags are switched on.
 */
export const DISPLACED_BY = 100;

type Heard = Named & { kind?: string; number?: number };

/** Who wears a tag. */
export interface Role {
  /** The id of the performer's first tag, which stands for the performer in the outputs' events. */
  performer: string;
  name: string;
  number: number;
  offset: Vec3 | undefined;
  isListed: boolean;
  isSecond: boolean;
  wearsTwo: boolean;
}

/** Gives each tag its name and number: from the show file, else from the site. */
export class Cast {
  /** A role has ended. `isGone` is false if the performer carries on under the same number. */
  readonly retired = new Emitter<[role: Role, isGone: boolean]>();
  private readonly roles = new Map<string, { heard: Heard; role: Role }>();
  private performers: readonly Performer[] = [];

  /** `isOneSite`: the source's names and numbers are unique, as those of several hosts are not. */
  constructor(
    private readonly isOneSite: boolean,
    private readonly warn: Warn,
  ) {}

  get listed(): readonly Performer[] {
    return this.performers;
  }

  roleOf(tag: string): Role | undefined {
    return this.roles.get(tag)?.role;
  }

  setPerformers(performers: readonly Performer[]): void {
    this.performers = performers;
    const before = [...this.roles.values()];
    this.roles.clear();
    for (const { heard, role } of before) this.assign({ ...heard, kind: undefined }, role);
  }

  /** Nothing for a tag too many. */
  identify(event: Heard): Role | undefined {
    const known = this.roles.get(event.tag);
    if (known?.heard.name === event.name && known.heard.number === event.number) return known.role;
    if (!known && this.roles.size >= MAX_TAGS) return undefined;
    this.roles.delete(event.tag);
    const { kind, tag, name, number } = event;
    return this.assign({ kind, tag, name, number }, known?.role);
  }

  private assign(heard: Heard, before: Role | undefined): Role {
    const isOf = (worn?: { id: string }): boolean =>
      worn?.id.toLowerCase() === heard.tag.toLowerCase();
    const entry = this.performers.find((one) => isOf(one) || isOf(one.second));
    const isSecond = isOf(entry?.second);
    const isNameTaken = this.performers.some(({ name }) => name === heard.name);
    const role: Role = {
      performer: entry?.second ? entry.id : heard.tag,
      name: entry?.name ?? (isNameTaken ? heard.tag : heard.name),
      number: entry?.number ?? this.numberFromSite(heard, before),
      offset: isSecond ? entry?.second?.offset : entry?.offset,
      isListed: entry !== undefined,
      isSecond,
      wearsTwo: entry?.second !== undefined,
    };
    this.roles.set(heard.tag, { heard, role });
    if (!before) return role;
    const isGone = before.performer !== role.performer || before.number !== role.number;
    if (isGone || before.name !== role.name) this.retired.emit(before, isGone);
    return role;
  }

  private numberFromSite(heard: Heard, before: Role | undefined): number {
    const isListed = (number: number): boolean =>
      this.performers.some((one) => one.number === number);
    // A scenario's tags keep their order in a recording that has no numbers.
    const index = /^\d{1,3}$/.test(heard.tag) ? Number(heard.tag) : undefined;
    const given = heard.number ?? (index === undefined ? undefined : index + 1);
    let number = given ?? before?.number ?? 1;
    while (given !== undefined && isListed(number)) number += DISPLACED_BY;
    if (given !== undefined && number !== given && number !== before?.number) {
      this.warn(
        `Tag ${heard.tag} is sent as number ${number}, since the show file gives ${given} to another. List it under tags to choose its number.`,
      );
    }
    const [holder, held] = this.holderOf(number) ?? [];
    // The site has handed the number on, to a spare or in an exchange.
    const isHandedOn = this.isOneSite || held?.heard.name === heard.name || before !== undefined;
    if (holder && held && isHandedOn && heard.kind === 'fix' && heard.number !== undefined) {
      this.roles.delete(holder);
      this.retired.emit(held.role, true);
    }
    while (isListed(number) || this.holderOf(number)) number++;
    return number;
  }

  private holderOf(number: number): [string, { heard: Heard; role: Role }] | undefined {
    return [...this.roles].find(([, { role }]) => role.number === number);
  }
}
