import { isDeepStrictEqual } from 'node:util';
import { failureText } from './log.js';
import { OutputSlot, type SlotContext } from './output-slot.js';
import type { OutputEntry } from './plan.js';

const isUnchanged = (a: OutputEntry, b: OutputEntry): boolean =>
  a.type === b.type && isDeepStrictEqual(a.settings, b.settings);

const hasSameReceiver = (a: OutputEntry, b: OutputEntry): boolean =>
  a.type === b.type && a.type.title(a.settings) === b.type.title(b.settings);

/** Waits for all, even if one fails. */
export async function settleAll(works: readonly unknown[]): Promise<void> {
  const results = await Promise.allSettled(works);
  const failure = results.find((result) => result.status === 'rejected');
  if (failure) throw failure.reason;
}

/** The outputs of a show. A change leaves alone those that it does not concern. */
export class OutputSet {
  private listed: OutputSlot[] = [];
  /** Each still feeds its receiver until its successor is open. */
  private readonly leaving = new Set<OutputSlot>();

  constructor(private readonly context: SlotContext) {}

  get slots(): readonly OutputSlot[] {
    return this.listed;
  }

  /** For a command that is to fail at once if an output cannot open. */
  openOrFail(entries: readonly OutputEntry[]): Promise<void> {
    this.listed = entries.map((entry) => new OutputSlot(entry, this.context));
    return settleAll(this.listed.map((slot) => slot.open()));
  }

  /** Resolves when each new output has had one try. */
  async update(entries: readonly OutputEntry[]): Promise<void> {
    const spare = new Set(this.listed);
    const claim = (entry: OutputEntry, fits: typeof isUnchanged): OutputSlot | undefined => {
      const slot = [...spare].find((one) => fits(one.entry, entry));
      if (slot) spare.delete(slot);
      return slot;
    };
    const kept = entries.map((entry) => claim(entry, isUnchanged));
    const replaced = entries.map((entry, index) => !kept[index] && claim(entry, hasSameReceiver));
    const works = [...spare].map((slot) => this.retire(slot));
    this.listed = entries.map((entry, index) => {
      const slot = kept[index] ?? new OutputSlot(entry, this.context);
      slot.entry = entry;
      if (!kept[index]) works.push(this.takeOver(slot, replaced[index] || undefined));
      return slot;
    });
    await Promise.all(works);
  }

  /** Once a second. */
  tick(): void {
    for (const slot of this.listed) {
      slot.tick();
      void slot.hasStaleFiles().then((isStale) => (isStale ? this.reopen(slot) : undefined));
    }
  }

  close(): Promise<void> {
    const slots = [...this.listed, ...this.leaving];
    return settleAll(slots.map((slot) => slot.close()));
  }

  private async reopen(old: OutputSlot): Promise<void> {
    const index = this.listed.indexOf(old);
    if (index < 0 || !old.output) return;
    this.listed[index] = new OutputSlot(old.entry, this.context);
    await this.takeOver(this.listed[index], old);
  }

  private async takeOver(slot: OutputSlot, old: OutputSlot | undefined): Promise<void> {
    if (old) {
      this.leaving.add(old);
      // If it fails, the old one may hold what it needs, such as a port to listen on.
      await slot.open().catch(() => undefined);
      await this.retire(old, slot);
    }
    await slot.open().catch((error: unknown) => slot.fail(error));
  }

  private async retire(slot: OutputSlot, successor?: OutputSlot): Promise<void> {
    this.leaving.delete(slot);
    await slot.close(successor).catch((error: unknown) => {
      this.context.log('warning', `${slot.title}: ${failureText(error)}`);
    });
  }
}
