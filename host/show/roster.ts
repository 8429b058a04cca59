import { isMeant, MAX_TAGS, type Named } from '../base/tags.js';
import { addressSegment, type TagLabel } from '../outputs/output.js';

type Numbered = Named & { number?: number };

/** The tags that one output takes, each with its number and an address segment from its name. */
export class Roster {
  private readonly entries = new Map<string, { tag: Numbered; label: TagLabel }>();

  /** With `choices`, only those tags are admitted, and `byOrder` numbers them in that order. */
  constructor(
    private readonly choices: readonly string[],
    private readonly byOrder: boolean,
    private readonly onLabel: (tag: Named, label: TagLabel) => void,
  ) {}

  label({ tag, name, number: given }: Numbered): TagLabel | undefined {
    const known = this.entries.get(tag);
    if (known?.tag.name === name && known.tag.number === given) return known.label;
    this.entries.delete(tag);
    const named = { tag, name, number: given };
    const number = this.numberFor(named, known?.label.number);
    if (number === undefined) return undefined;
    const label = { number, segment: this.segmentFor(named, number) };
    this.entries.set(tag, { tag: named, label });
    this.onLabel(named, label);
    return label;
  }

  admits(tag: Named): boolean {
    return this.choices.length === 0 || this.choices.some((choice) => isMeant(choice, tag));
  }

  /** Frees its segment and its place. */
  forget(tag: string): void {
    this.entries.delete(tag);
  }

  unmatchedChoices(): string[] {
    return this.byOrder ? this.choices.filter((_, index) => !this.isTaken(index + 1)) : [];
  }

  private isTaken(number: number): boolean {
    return [...this.entries.values()].some(({ label }) => label.number === number);
  }

  private numberFor(tag: Numbered, before: number | undefined): number | undefined {
    if (this.byOrder && this.choices.length > 0) {
      const meant = (choice: string, index: number): boolean =>
        isMeant(choice, tag) && !this.isTaken(index + 1);
      return before ?? (this.choices.findIndex(meant) + 1 || undefined);
    }
    if (!this.admits(tag) || this.entries.size >= MAX_TAGS) return undefined;
    let number = tag.number ?? before ?? 1;
    while (tag.number === undefined && this.isTaken(number)) number++;
    return number;
  }

  private segmentFor({ tag, name }: Named, number: number): string {
    const taken = new Set([...this.entries.values()].map(({ label }) => label.segment));
    // A performer's number passes to a spare tag, and the id does not.
    const standIn = this.byOrder ? tag : String(number);
    let segment = addressSegment(/[a-z\d]/i.test(addressSegment(name)) ? name : standIn);
    while (taken.has(segment)) segment += `-${number}`;
    return segment;
  }
}
