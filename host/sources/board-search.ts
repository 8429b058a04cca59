/** Looks for the boards that a source was asked for, for as long as it is open. */
import { sleep, type Clock } from '../base/clock.js';
import { UwbError } from '../base/errors.js';
import type { Port } from '../base/port.js';
import { terminalSafe } from '../base/text.js';
import { identifyBoard } from '../network/board.js';
import { isDeviceId } from '../network/decode.js';
import type { AttachedBoards } from './attached-boards.js';

const EVERY_BOARD = 'auto';
const SEARCH_EVERY_S = 0.5;
/** Other commands get their turn at a listed port whose board is silent or is not wanted. */
const LEAVE_ALONE_S = 10;

export interface PortFinder {
  /** The ports that may have a board on them. */
  list(): Promise<string[]>;
  open(name: string): Promise<Port>;
}

interface Candidate {
  /** It is being asked, or a board is attached through it. */
  isBusy: boolean;
  port?: Port | undefined;
  retryS: number;
  /** Each complaint is logged once, however often the port is tried. */
  complaint?: string | undefined;
}

export class BoardSearch {
  private named: string[] = [];
  private deviceIds: string[] = [];
  private takesAll = false;
  private readonly candidates = new Map<string, Candidate>();
  private readonly closing = new AbortController();
  private listComplaint: string | undefined;

  constructor(
    wanted: readonly string[],
    private readonly boards: AttachedBoards,
    private readonly finder: PortFinder,
    private readonly clock: Clock,
  ) {
    this.lookFor(wanted);
  }

  /** Each is the name of a port, a device id or `auto`. Boards that are still wanted notice nothing. */
  lookFor(wanted: readonly string[]): void {
    this.takesAll = wanted.includes(EVERY_BOARD);
    this.deviceIds = wanted.filter(isDeviceId).map((id) => id.toUpperCase());
    this.named = [...new Set(wanted)].filter((one) => one !== EVERY_BOARD && !isDeviceId(one));
    for (const [name, candidate] of this.candidates) {
      candidate.retryS = -Infinity;
      const cable = this.boards.cables.find(({ port, connected }) => port === name && connected);
      if (!candidate.port || this.isWanted(name, cable?.deviceId)) continue;
      this.boards.detach(candidate.port);
      void this.shut(candidate);
    }
  }

  /** Tries every port once, and throws unless all that was asked for is there. */
  async findNow(): Promise<void> {
    const names = [...new Set([...this.named, ...(await this.listed())])];
    // All are awaited, so that none is left half open when one fails.
    const results = await Promise.allSettled(names.map((name) => this.examine(name)));
    for (const [index, result] of results.entries()) {
      if (result.status === 'fulfilled') continue;
      if (this.named.includes(names[index])) throw result.reason;
      this.complain(names[index], result.reason);
    }
    const [missing] = this.missingIds();
    if (!missing && this.boards.boards.length > 0) return;
    const complaints = [...this.candidates.values()].flatMap(({ complaint }) => complaint ?? []);
    throw new UwbError(
      'not-found',
      missing ? `Board ${missing} is not attached.` : 'No board is attached.',
      ['Plug it in with a data cable. `uwb ports` lists the boards.', ...complaints].join('\n'),
    );
  }

  /** Until `close`. It rejects only on a fault of the program. */
  async keepLooking(): Promise<void> {
    const { signal } = this.closing;
    const sought = this.takesAll ? ['boards'] : this.missingIds().map((id) => `board ${id}`);
    const isWaiting = sought.length > 0 && this.boards.boards.length === 0;
    if (isWaiting) this.boards.feed.inform(`Looking for ${sought.join(', ')}.`);
    let fault: Error | undefined;
    while (!signal.aborted && !fault) {
      const listed = await this.listed().catch((error: unknown) => this.cannotList(error));
      const names = new Set([...this.named, ...listed]);
      for (const [name, { isBusy }] of this.candidates) {
        if (!isBusy && !names.has(name)) this.candidates.delete(name);
      }
      for (const name of names) this.retry(name).catch((error: Error) => (fault = error));
      await sleep(this.clock, SEARCH_EVERY_S, signal).catch(() => undefined);
    }
    if (fault) throw fault;
  }

  async close(): Promise<void> {
    this.closing.abort();
    await Promise.all([...this.candidates.values()].map((candidate) => this.shut(candidate)));
  }

  private isWanted(name: string, deviceId = ''): boolean {
    return this.takesAll || this.named.includes(name) || this.deviceIds.includes(deviceId);
  }

  private missingIds(): string[] {
    const found = this.boards.cables.filter((cable) => cable.connected);
    return this.deviceIds.filter((id) => !found.some(({ deviceId }) => deviceId === id));
  }

  private async listed(): Promise<string[]> {
    return this.takesAll || this.missingIds().length > 0 ? this.finder.list() : [];
  }

  private cannotList(error: unknown): string[] {
    if (!(error instanceof UwbError)) throw error;
    if (this.listComplaint !== error.message) {
      this.boards.feed.warn(`${error.message} ${error.remedy}`);
    }
    this.listComplaint = error.message;
    return [];
  }

  private candidate(name: string): Candidate {
    const candidate = this.candidates.get(name) ?? { isBusy: false, retryS: -Infinity };
    this.candidates.set(name, candidate);
    return candidate;
  }

  private async retry(name: string): Promise<void> {
    const { isBusy, retryS } = this.candidate(name);
    if (isBusy || this.clock.nowS() < retryS || this.closing.signal.aborted) return;
    const before = this.boards.boards;
    await this.examine(name).catch((error: unknown) => this.complain(name, error));
    // A board that was known says for itself that it is back.
    const board = this.boards.boards.find((one) => one.portName === name && !before.includes(one));
    if (board) this.boards.feed.inform(`Found ${board.name}, board ${board.identity.deviceId}.`);
  }

  private async examine(name: string): Promise<void> {
    const { signal } = this.closing;
    const candidate = this.candidate(name);
    let isAttached = false;
    candidate.isBusy = true;
    try {
      const port = (candidate.port ??= await this.open(name, candidate));
      const identity = await identifyBoard(port, this.clock, { signal });
      if (!this.isWanted(name, identity.deviceId)) return;
      await this.boards.attach(port, identity, () => (candidate.isBusy = false), signal);
      isAttached = true;
      candidate.complaint = undefined;
    } finally {
      if (!isAttached) {
        const isNamed = this.named.includes(name);
        if (!isNamed && candidate.port) candidate.retryS = this.clock.nowS() + LEAVE_ALONE_S;
        if (!isNamed || signal.aborted) await this.shut(candidate);
        candidate.isBusy = false;
      }
    }
  }

  /** A named port reopens by itself. A listed one is let go, for its board may return on any. */
  private async open(name: string, candidate: Candidate): Promise<Port> {
    const port = await this.finder.open(name);
    port.onConnection((connected) => {
      if (connected || this.named.includes(name) || candidate.port !== port) return;
      this.boards.detach(port);
      void this.shut(candidate);
    });
    return port;
  }

  private async shut(candidate: Candidate): Promise<void> {
    const { port } = candidate;
    candidate.port = undefined;
    await port?.close();
  }

  private complain(name: string, error: unknown): void {
    if (this.closing.signal.aborted) return;
    if (!(error instanceof UwbError)) throw error;
    const candidate = this.candidate(name);
    const complaint = terminalSafe(`${error.message} ${error.remedy}`);
    if (complaint !== candidate.complaint) this.boards.feed.warn(`${complaint} Still looking.`);
    candidate.complaint = complaint;
  }
}
