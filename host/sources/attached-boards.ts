import { Baud } from '../../shared/protocol.js';
import type { Clock } from '../base/clock.js';
import { Emitter } from '../base/emitter.js';
import { UwbError } from '../base/errors.js';
import type { Port } from '../base/port.js';
import { capitalised } from '../base/text.js';
import { openCableBoard, type CableBoard } from '../network/board.js';
import { SwitchedPort } from '../network/link/switched-port.js';
import { openMasterNetwork, type MasterNetwork } from '../network/network.js';
import type { BoardIdentity, CableState } from '../network/types.js';
import { isFirstRelease } from '../network/versions.js';
import { BoardFeed, type BoardFeedOptions } from './board-feed.js';

export interface AttachOptions extends BoardFeedOptions {
  /** Anchors' ports are of use even if they give no positions. */
  anchors?: boolean | undefined;
}

/** A board keeps its place, and so its `Board`, on whichever port it comes back. */
interface Place {
  line: SwitchedPort;
  /** Absent while it is being opened. */
  board?: CableBoard;
  /** Tells whoever brought the port that it is no longer in use. */
  handBack(): void;
}

/** Any master takes the place of a master that is gone. */
const placeOf = ({ role, deviceId }: BoardIdentity): string =>
  role === 'master' ? role : `${role} ${deviceId}`;

/** The boards that a source has found so far, joined into one feed and one network. */
export class AttachedBoards {
  readonly feed: BoardFeed;
  readonly changes = new Emitter<[]>();
  network: MasterNetwork | undefined;
  private readonly places = new Map<string, Place>();

  constructor(
    private readonly clock: Clock,
    private readonly options: AttachOptions,
  ) {
    this.feed = new BoardFeed(clock, options);
  }

  get boards(): CableBoard[] {
    return [...this.places.values()].flatMap(({ board }) => board ?? []);
  }

  get cables(): CableState[] {
    return this.boards.map(({ portName, identity: { deviceId, role }, connected }) => {
      return { port: portName, deviceId, role, connected };
    });
  }

  /**
   * Takes the board that has answered on `port`. `handBack` is called when the port is no longer
   * used: the board has turned up on another, or another board has answered on this one.
   */
  async attach(
    port: Port,
    identity: BoardIdentity,
    handBack: () => void,
    signal: AbortSignal,
  ): Promise<void> {
    const key = placeOf(identity);
    const known = this.places.get(key);
    port.setBaud(Baud.boot);
    if (known) return this.move(known, port, identity, handBack);
    const place: Place = { line: new SwitchedPort(port), handBack };
    this.places.set(key, place);
    let board: CableBoard | undefined;
    try {
      board = await openCableBoard(place.line, this.clock, { signal });
      // Before the network hears of a return, since it would read its table from any board.
      this.watch(key, place, board);
      await this.join(board, signal);
    } catch (error) {
      board?.link.release();
      place.line.unplug();
      this.places.delete(key);
      throw error;
    }
    place.board = board;
    this.changes.emit();
  }

  /** For when all boards have been found. Beside a master or a tag, a gateway needs no explaining. */
  warnOfAnchors(): void {
    if (this.options.anchors) return;
    const anchors = this.boards.filter(({ identity }) => identity.role === 'anchor');
    for (const { name, identity } of anchors) {
      const isGateway = !isFirstRelease(identity);
      if (isGateway && anchors.length < this.boards.length) continue;
      const limit = isGateway ? 'but those of reporting tags in its reach' : 'until it is updated';
      this.feed.warn(
        `${capitalised(name)} gives no positions ${limit}. For others, use a tag's or the master's port.`,
      );
    }
  }

  /** Stops using a port that has gone. Its board keeps its place. */
  detach(port: Port): void {
    for (const place of this.places.values()) {
      if (place.line.name === port.name) this.vacate(place);
    }
  }

  /** Ends the leases, and leaves the ports open. */
  release(): void {
    this.feed.close();
    this.network?.close();
    for (const board of this.boards) board.link.release();
  }

  private move(place: Place, port: Port, { role }: BoardIdentity, handBack: () => void): void {
    if (!place.board || place.board.connected) {
      const both = `${place.line.name} and ${port.name} are`;
      throw role === 'master'
        ? new UwbError('bad-input', `${both} both masters.`, 'Run one command for each network.')
        : new UwbError('bad-input', `${both} the same board.`, 'Name only one of them.');
    }
    this.vacate(place);
    place.handBack = handBack;
    place.line.plug(port);
  }

  private vacate(place: Place): void {
    if (place.line.unplug()) place.handBack();
  }

  private watch(key: string, place: Place, board: CableBoard): void {
    board.returns.on(() => placeOf(board.identity) === key || this.vacate(place));
    board.link.lease.news.on(() => this.changes.emit());
  }

  private async join(board: CableBoard, signal: AbortSignal): Promise<void> {
    const { feed, options } = this;
    const { role, state } = board.identity;
    if (role === 'master') {
      this.network = await openMasterNetwork(board, options.store, { signal });
      feed.addNetwork(this.network);
    }
    if (role === 'tag') feed.addTag(board);
    if (role === 'anchor') feed.addGateway(board);
    if (state === 'radio-fault') feed.warn(`The radio of ${board.name} does not answer.`);
  }
}
