import { isMeant, MAX_TAGS, type Named } from '../base/tags.js';
import type { TagLabel } from '../outputs/output.js';

const MAX_SEGMENT_LENGTH = 48;

/** OSC addresses are ASCII, and both OSC and MQTT give meaning to most punctuation. */
function plain(text: string): string {
  const unaccented = text.normalize('NFKD').replace(/\p{Mark}/gu, '');
  return unaccented.replace(/[^\w.-]+/g, '_').slice(0, MAX_SEGMENT_LENGTH);
}

/** Gives each tag a number, which stays, and an address segment, which follows its name. */
export class Roster {
  private readonly entries = new Map<string, { name: string; label: TagLabel }>();

  /** With `choices`, only those tags are admitted, and numbered in that order. */
  constructor(
    private readonly choices: readonly string[],
    private readonly onLabel: (tag: Named, label: TagLabel) => void,
  ) {}

  label(tag: Named): TagLabel | undefined {
    const known = this.entries.get(tag.tag);
    if (known?.name === tag.name) return known.label;
    const number = known?.label.number ?? this.numberFor(tag);
    if (number === undefined) return undefined;
    const label = { number, segment: this.segmentFor(tag, number) };
    this.entries.set(tag.tag, { name: tag.name, label });
    this.onLabel(tag, label);
    return label;
  }

  unmatchedChoices(): string[] {
    return this.choices.filter((_, index) => !this.isTaken(index + 1));
  }

  private isTaken(number: number): boolean {
    return [...this.entries.values()].some(({ label }) => label.number === number);
  }

  private numberFor(tag: Named): number | undefined {
    if (this.choices.length > 0) {
      const meant = (choice: string, index: number): boolean =>
        isMeant(choice, tag) && !this.isTaken(index + 1);
      return this.choices.findIndex(meant) + 1 || undefined;
    }
    if (this.entries.size >= MAX_TAGS) return undefined;
    // A scenario's tags keep their order, whichever is heard first.
    let number = /^\d{1,3}$/.test(tag.tag) ? Number(tag.tag) + 1 : 1;
    while (this.isTaken(number)) number++;
    return number;
  }

  private segmentFor({ tag, name }: Named, number: number): string {
    const taken = new Set<string>();
    for (const [other, { label }] of this.entries) if (other !== tag) taken.add(label.segment);
    let segment = /[a-z\d]/i.test(plain(name)) ? plain(name) : plain(tag);
    while (taken.has(segment)) segment += `-${number}`;
    return segment;
  }
}
