import { MAX_LABELS } from './site-file.js';

type ById<Value> = Record<string, Value>;

/** Where labels outlast the process. `read` gives undefined if nothing has been written. */
export interface LabelFile<Value> {
  read(): ById<Value> | undefined;
  write(labels: ById<Value>): void;
}

/** `labels` after `changes`. An undefined value removes one, and a value that is given moves. */
function changed<Value>(labels: ById<Value>, changes: ById<Value | undefined>): ById<Value> {
  const given = new Set(Object.values(changes));
  const kept = Object.entries(labels).filter(
    ([id, value]) => !Object.hasOwn(changes, id) && !given.has(value),
  );
  const entries = [...kept, ...Object.entries(changes)].filter(([, value]) => value !== undefined);
  return Object.fromEntries(entries.slice(-MAX_LABELS)) as ById<Value>;
}

/** Names or numbers by device id. No two boards share one, since outputs address boards by them. */
export class Labels<Value extends string | number> {
  private stored: ById<Value>;
  private session: ById<Value> = {};
  private merged: ReadonlyMap<string, Value> = new Map();

  constructor(private readonly file: LabelFile<Value>) {
    this.stored = file.read() ?? {};
    this.merge();
  }

  get all(): ById<Value> {
    return Object.fromEntries(this.merged);
  }

  of(deviceId: string): Value | undefined {
    return this.merged.get(deviceId);
  }

  holderOf(value: Value): string | undefined {
    return [...this.merged].find(([, other]) => other === value)?.[0];
  }

  /** For this run only. They hide the stored ones. */
  setForSession(labels: ById<Value>): void {
    this.session = { ...this.session, ...labels };
    this.merge();
  }

  /** Takes in what another process has stored since this one started. */
  reload(): void {
    this.stored = this.file.read() ?? this.stored;
    this.merge();
  }

  /** A board that had one of these values loses it. Changes nothing if it cannot be stored. */
  keep(changes: ById<Value | undefined>): void {
    const stored = changed(this.file.read() ?? this.stored, changes);
    this.file.write(stored);
    this.stored = stored;
    const rest = Object.entries(changed(this.session, changes));
    this.session = Object.fromEntries(rest.filter(([id]) => !Object.hasOwn(changes, id)));
    this.merge();
  }

  private merge(): void {
    this.merged = new Map(Object.entries(changed(this.stored, this.session)));
  }
}
