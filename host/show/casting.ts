// Changes to who wears which tag. They go to the show file where it has the say, else to the site.
import { UwbError } from '../base/errors.js';
import type { Feed } from '../base/feed.js';
import { listed } from '../base/format.js';
import { quoted } from '../base/text.js';
import type { Source } from '../network/types.js';
import type { Cast } from './cast.js';
import type { OutputEntry } from './plan.js';
import { APPEND, type ShowEdit, type ShowTag } from './types.js';

/** Both throw, and change nothing, if the result would be refused. */
export interface Editor {
  edit(edits: readonly ShowEdit[]): Promise<void>;
  /** For changes of who is who, which need no other file and so take effect before it returns. */
  editTags(edits: readonly ShowEdit[]): void;
}

const isSame = (a: string, b?: string): boolean => a.toLowerCase() === b?.toLowerCase();

/** The places in an output's settings that choose a tag, with what they say. */
function choicesIn(value: unknown, path: ShowEdit['path']): [ShowEdit['path'], string][] {
  const isChoice = path.at(-1) === 'tag' || path.at(-2) === 'tags';
  if (typeof value === 'string') return isChoice ? [[path, value]] : [];
  return Object.entries(typeof value === 'object' ? (value ?? {}) : {}).flatMap(([key, inner]) =>
    choicesIn(inner, [...path, Array.isArray(value) ? Number(key) : key]),
  );
}

export class Casting {
  constructor(
    private readonly inner: Source,
    private readonly cast: Cast,
    private readonly tags: () => ShowTag[],
    private readonly editor: Editor | undefined,
    private readonly outputs: () => readonly OutputEntry[],
  ) {}

  /** The source as the page and consoles use it, with the show's `feed`. */
  source(feed: Feed): Source {
    const own: Partial<Source> = {
      feed,
      nameTag: (tag, name) => this.name(tag, name.trim()),
      numberTag: (tag, number) => this.number(tag, number),
      replaceTag: (tag, spare) => void this.replace(tag, spare),
    };
    // The rest is read from the source each time, since boards come and go.
    return Object.assign(Object.create(this.inner) as Source, own);
  }

  /** Returns what has been done, for the log. */
  replace(tag: string, spare: string): string {
    const [old, next] = [this.find(tag), this.find(spare)];
    if (old.id === next.id) {
      throw new UwbError('bad-input', 'A tag cannot replace itself.', 'Name the spare tag.');
    }
    const done = `Tag ${next.id} has taken over from tag ${old.id} as ${old.name}, number ${old.number}.`;
    if (this.editor) {
      this.editor.editTags([...this.replacement(old, next), ...this.rechosen(old, next)]);
    } else if (this.inner.replaceTag) this.inner.replaceTag(old.id, next.id);
    else throw this.noSite();
    // A slip may have taken another performer's tag.
    return next.isListed
      ? `${done} Tag ${old.id} is now ${next.name}, number ${next.number}.`
      : done;
  }

  private choices(): [ShowEdit['path'], string][] {
    return this.outputs().flatMap(({ settings, path }) => choicesIn(settings, path));
  }

  /** An output or camera that chose a tag by its id means the one who wore it. */
  private rechosen(old: ShowTag, next: ShowTag): ShowEdit[] {
    return this.choices().flatMap(([path, choice]): ShowEdit[] => {
      if (isSame(choice, old.id)) return [{ path, value: next.id }];
      return next.isListed && isSame(choice, next.id) ? [{ path, value: old.id }] : [];
    });
  }

  private replacement(old: ShowTag, next: ShowTag): ShowEdit[] {
    const [index, spareIndex] = [this.indexOf(old.id), this.indexOf(next.id)];
    const spare = this.cast.listed.at(spareIndex < 0 ? Infinity : spareIndex);
    if (spare?.second) {
      const message = `Tag ${next.id} is one of the two that ${next.name} wears.`;
      throw new UwbError('refused', message, 'Choose a tag that nobody wears.');
    }
    const { name, number } = old;
    // A spare that the file lists changes places with the old tag, which then keeps a number too.
    const edits: ShowEdit[] = spare ? [{ path: ['tags', spareIndex, 'id'], value: old.id }] : [];
    if (index < 0) return [...edits, this.added({ id: next.id, name, number })];
    const isSecond = isSame(old.id, this.cast.listed[index].second?.id);
    return [
      ...edits,
      { path: ['tags', index, ...(isSecond ? ['second'] : []), 'id'], value: next.id },
      { path: ['tags', index, 'name'], value: name },
      { path: ['tags', index, 'number'], value: number },
    ];
  }

  private name(tag: string, name: string): void {
    const index = this.indexOf(tag);
    const edits = this.renamed(tag, name || tag);
    const holder = this.cast.listed.find((one) => one.name === name);
    if (index >= 0) edits.push({ path: ['tags', index, 'name'], value: name || undefined });
    else if (!holder) this.inner.nameTag(tag, name);
    else {
      const remedy = 'Choose another name, or put this tag in as a spare.';
      throw new UwbError(
        'bad-input',
        `Tag ${holder.id} is already called ${quoted(name)}.`,
        remedy,
      );
    }
    if (edits.length > 0) this.editor?.editTags(edits);
  }

  /** An output or camera that chose a performer by name keeps that performer. */
  private renamed(tag: string, name: string): ShowEdit[] {
    const before = this.tags().find(({ id }) => isSame(tag, id))?.name;
    const concerned = this.choices().filter(([, one]) => one === before && !isSame(one, tag));
    return concerned.map(([path]) => ({ path, value: name }));
  }

  /** A tag that has the number gets this one's in exchange. */
  private number(tag: string, number: number): void {
    const own = this.find(tag);
    const holder = this.tags().find((one) => one.number === number && one.name !== own.name);
    if (this.editor && (own.isListed || holder?.isListed || !this.inner.numberTag)) {
      const edits = [this.numbered(own, number)];
      return this.editor.editTags(holder ? [...edits, this.numbered(holder, own.number)] : edits);
    }
    if (!this.inner.numberTag) throw this.noSite();
    this.inner.numberTag(own.id, number);
  }

  private numbered({ id }: ShowTag, number: number | undefined): ShowEdit {
    const index = this.indexOf(id);
    return index < 0
      ? this.added({ id, number })
      : { path: ['tags', index, 'number'], value: number };
  }

  private added(value: object): ShowEdit {
    return { path: ['tags', APPEND], value };
  }

  private indexOf(tag: string): number {
    return this.cast.listed.findIndex(
      ({ id, second }) => isSame(tag, id) || isSame(tag, second?.id),
    );
  }

  /** A name stands for the tag that is not working, if its wearer has two. */
  private find(choice: string): ShowTag {
    const tags = this.tags();
    const named = tags.filter(({ name }) => name === choice);
    const found =
      tags.find(({ id }) => isSame(choice, id)) ??
      named.find(({ state }) => state !== 'live') ??
      named.at(0);
    if (found) return found;
    const known = listed([...new Set(tags.slice(0, 40).map(({ name }) => quoted(name)))]);
    const remedy = `Switch it on first. The show knows ${known || 'no tag yet'}.`;
    throw new UwbError('not-found', `There is no tag ${quoted(choice)}.`, remedy);
  }

  private noSite(): UwbError {
    const message = 'This source has no site to keep the change in.';
    return new UwbError('refused', message, 'Start it from a show file, with `uwb run`.');
  }
}
