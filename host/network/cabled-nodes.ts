import { TreeBit } from '../../shared/messages.js';
import { Address } from '../../shared/protocol.js';
import { every } from '../base/clock.js';
import { Emitter } from '../base/emitter.js';
import type { CableBoard } from './board.js';

const ASK_EVERY_S = 0.5;

/** The anchors and tags that this host has on cables of their own, beside the master's. */
export class CabledNodes {
  /** A cable has come or gone, or the root has changed. */
  readonly changes = new Emitter<[]>();
  /** Who keeps the network's time. While the master's cable is silent, a cabled anchor tells. */
  root: number = Address.master;
  private readonly boards = new Set<CableBoard>();
  private readonly subscriptions: (() => void)[];
  private isAsking = false;

  constructor(private readonly master: CableBoard) {
    this.subscriptions = [
      every(master.clock, ASK_EVERY_S, () => void this.askForRoot()),
      master.link.lease.news.on(() => this.changes.emit()),
    ];
  }

  add(board: CableBoard): void {
    if (this.boards.has(board)) return;
    this.boards.add(board);
    this.subscriptions.push(board.link.lease.news.on(() => this.changes.emit()));
    this.changes.emit();
  }

  /** Only a board whose cable works at present. */
  find(deviceId: string): CableBoard | undefined {
    const boards = [this.master, ...this.boards];
    return boards.find((board) => board.connected && board.identity.deviceId === deviceId);
  }

  close(): void {
    for (const unsubscribe of this.subscriptions) unsubscribe();
  }

  private async askForRoot(): Promise<void> {
    if (this.master.connected) return this.setRoot(Address.master);
    const anchor = [...this.boards].find((one) => one.connected && one.identity.role === 'anchor');
    if (!anchor || this.isAsking) return;
    this.isAsking = true;
    // An anchor that does not answer leaves the root as it was last known.
    const status = await anchor.request({ kind: 'getStatus' }).catch(() => undefined);
    this.isAsking = false;
    if (status && !this.master.connected) this.setRoot(status.flags >>> TreeBit.root);
  }

  private setRoot(root: number): void {
    if (root === this.root) return;
    this.root = root;
    this.changes.emit();
  }
}
