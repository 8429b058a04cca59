/** What lasts from one command to the next, and how the words for boards and nodes are resolved. */
import { resolve } from 'node:path';
import { Address } from '../../shared/protocol.js';
import { invalid } from '../base/arguments.js';
import type { Clock } from '../base/clock.js';
import { UwbError } from '../base/errors.js';
import type { TagFix, TagLost } from '../base/feed.js';
import { MAX_TAGS } from '../base/tags.js';
import { capitalised, quoted } from '../base/text.js';
import { roleAt } from '../network/decode.js';
import { unlessTimeout } from '../network/node.js';
import type { Board, Network, NetworkNode, Source, SurveyProposal } from '../network/types.js';
import type { Show } from '../show/types.js';
import { asDeviceId, parsePath } from './values.js';

/** A scenario's boards are named by role, and need not be opened to learn it. */
const SCENARIO_BOARD = /^(anchor|tag):(\d+)$/;

export interface SessionOptions {
  /** The folder that paths start from, if not the process's own. */
  cwd?: string;
  /** False for a user at another computer, who may neither read nor write files here. */
  files?: boolean;
  /** The show that the source belongs to. */
  show?: Show;
}

export class Session {
  /** The survey that was shown last and not stored. */
  proposal: SurveyProposal | undefined;
  /** The survey that was stored last, which `flip` may yet turn over. */
  applied: SurveyProposal | undefined;
  /** The latest news of each tag, by its id in the feed. */
  readonly tags = new Map<string, TagFix | TagLost>();
  hasQuit = false;
  readonly close: () => void;
  private named: string | undefined;
  private role = 'master';

  constructor(
    readonly source: Source,
    readonly options: SessionOptions = {},
  ) {
    this.close = source.feed.subscribe((event) => {
      if (event.kind !== 'fix' && event.kind !== 'lost') return;
      if (this.tags.size < MAX_TAGS || this.tags.has(event.tag)) this.tags.set(event.tag, event);
    });
  }

  get clock(): Clock {
    return this.source.feed.clock;
  }

  get isSimulated(): boolean {
    return this.source.feed.truth !== undefined;
  }

  /** Undefined while a show waits for its boards. The master may come back on another port. */
  get portName(): string | undefined {
    const { network, portNames } = this.source;
    const master = network?.master.portName;
    const isMaster = this.role === 'master' && !this.isSimulated;
    return (isMaster ? master : undefined) ?? this.named ?? master ?? portNames.at(0);
  }

  get prompt(): string {
    const { portName } = this;
    const isAlone = this.source.portNames.length <= 1 || portName === 'master';
    if (isAlone) return `${capitalised(this.role)} > `;
    return this.isSimulated ? `${portName} > ` : `${capitalised(this.role)} ${portName} > `;
  }

  /** Every file that a command reads or writes comes through here. */
  path(text: string): string {
    const { cwd, files = true } = this.options;
    if (files) return cwd === undefined ? parsePath(text) : resolve(cwd, parsePath(text));
    const message = 'A console that is attached by an address cannot read or write files.';
    const remedy = "On the show's own computer, use `uwb console --connect` with no address.";
    throw new UwbError('refused', message, remedy);
  }

  /** Commands for the network go through the master, whichever board is in use. */
  get network(): Network {
    if (this.source.network) return this.source.network;
    const remedy = this.isSimulated
      ? 'Check that the scenario has it switched on and plugged in.'
      : "Add the master's port with --port; `uwb ports` shows which it is.";
    throw new UwbError('not-found', 'This command needs the master, and none is attached.', remedy);
  }

  async board(): Promise<Board> {
    const { portName } = this;
    if (portName !== undefined) return this.source.board(portName);
    throw new UwbError('not-found', 'No board is attached.', 'Plug one in, and try again.');
  }

  /** `word` is a port, or a role or device id that only one attached board has. */
  async use(word: string): Promise<Board> {
    const board = await this.findBoard(word);
    this.named = board.portName;
    this.role = board.identity.role;
    return board;
  }

  /** Those that answer. In a simulation, only the boards of the scenario's own network. */
  async attached(role?: string): Promise<Board[]> {
    const names = this.source.portNames.filter(
      (name) => !this.isSimulated || (!name.includes('/') && name.startsWith(role ?? '')),
    );
    const boards = await Promise.all(
      names.map((name) => this.source.board(name).catch(unlessTimeout)),
    );
    return boards.flatMap((one) => (one && (!role || one.identity.role === role) ? [one] : []));
  }

  /** The board in use if it is a tag, or else the only tag on a cable. */
  async tagBoard(): Promise<Board> {
    if (this.role === 'tag') return this.board();
    const tags = await this.attached('tag');
    if (tags.length === 1) return tags[0];
    const remedy = tags[0]
      ? `Choose one first, as in \`use ${tags[0].portName}\`.`
      : `Attach a tag${this.isSimulated ? ' in the scenario' : ' and name its port with --port'}.`;
    throw new UwbError('bad-input', 'This command is for a tag on a cable.', remedy);
  }

  /** As in the feed's events. */
  tagIdOf({ portName, identity }: Board): string {
    return (this.isSimulated && SCENARIO_BOARD.exec(portName)?.[2]) || identity.deviceId;
  }

  /**
   * `word` is `master`, an address (2, anchor 2, A2, 0x02), a device id, a scenario's key, or a
   * name that only one node has.
   */
  findNode(word: string): NetworkNode | undefined {
    const nodes = this.source.network?.nodes ?? [];
    const deviceId = asDeviceId(word);
    const address = deviceId ? undefined : this.addressOf(word);
    const node = nodes.find((one) => one.deviceId === deviceId || one.address === address);
    const named = nodes.filter(({ name }) => name?.toLowerCase() === word.toLowerCase());
    return node ?? (named.length === 1 && address === undefined ? named[0] : undefined);
  }

  node(word: string): NetworkNode {
    const node = this.network.nodes.length > 0 ? this.findNode(word) : undefined;
    if (node) return node;
    const deviceId = asDeviceId(word);
    const address = deviceId ? undefined : this.addressOf(word);
    const inUse = `The addresses in use are ${this.addresses().join(', ')}; \`status -a\` lists them.`;
    if (address === undefined && !deviceId) {
      throw invalid(
        'An address',
        word,
        `Write it as 2, anchor 2, master, a device id or a node's name. ${inUse}`,
      );
    }
    const what = deviceId ? 'device id' : 'address';
    throw new UwbError('not-found', `No node has the ${what} ${word}.`, inUse);
  }

  addresses(): string[] {
    return this.source.network?.nodes.map(({ address }) => String(address)) ?? [];
  }

  private addressOf(word: string): number | undefined {
    if (/^(\d{1,7}|0x[\da-f]{1,7})$/i.test(word)) return Number(word);
    if (/^(m|(the )?master)$/i.test(word)) return Address.master;
    const [, kind, digits] = /^(a|anchor|tag) ?(\d{1,3})$/i.exec(word) ?? [];
    if (digits !== undefined) {
      return roleAt(Number(digits)).startsWith(kind.toLowerCase()) ? Number(digits) : undefined;
    }
    const [, role, index] = SCENARIO_BOARD.exec(word) ?? [];
    return this.isSimulated && role === 'anchor' ? Number(index) + 1 : undefined;
  }

  private async findBoard(word: string): Promise<Board> {
    const { portNames } = this.source;
    if (portNames.includes(word)) return this.source.board(word);
    const role = word.toLowerCase();
    const deviceId = asDeviceId(word);
    const boards = await this.attached(deviceId ? undefined : role);
    const matches = boards.filter(({ identity }) => !deviceId || identity.deviceId === deviceId);
    if (word && matches.length === 1 && (deviceId || matches[0].identity.role === role)) {
      return matches[0];
    }
    const message = `${quoted(word)} does not name one attached board.`;
    throw new UwbError('not-found', message, `Choose from ${portNames.join(', ')}.`);
  }
}
