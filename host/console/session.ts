/** What lasts from one command to the next, and how the words for boards and nodes are resolved. */
import { invalid } from '../base/arguments.js';
import { Address } from '../../shared/protocol.js';
import type { Clock } from '../base/clock.js';
import { UwbError } from '../base/errors.js';
import type { TagFix, TagLost } from '../base/feed.js';
import { capitalised, quoted } from '../base/text.js';
import { unlessTimeout } from '../network/node.js';
import type { Board, Network, NetworkNode, Source, SurveyProposal } from '../network/types.js';
import { hex } from '../base/format.js';
import { asDeviceId } from './values.js';

const MAX_TAGS = 1024;
/** A scenario's boards are named by role, and need not be opened to learn it. */
const SCENARIO_BOARD = /^(anchor|tag):(\d+)$/;

export class Session {
  /** The survey that was shown last and not stored. */
  proposal: SurveyProposal | undefined;
  /** The latest news of each tag, by its id in the feed. */
  readonly tags = new Map<string, TagFix | TagLost>();
  hasQuit = false;
  private chosen: string;
  private role = 'master';

  constructor(readonly source: Source) {
    this.chosen = source.network?.master.portName ?? source.portNames[0];
    source.feed.subscribe((event) => {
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

  get portName(): string {
    return this.chosen;
  }

  get prompt(): string {
    const isAlone = this.source.portNames.length === 1 || this.chosen === 'master';
    if (isAlone) return `${capitalised(this.role)} > `;
    return this.isSimulated ? `${this.chosen} > ` : `${capitalised(this.role)} ${this.chosen} > `;
  }

  /** Commands for the network go through the master, whichever board is in use. */
  get network(): Network {
    if (this.source.network) return this.source.network;
    const remedy = this.isSimulated
      ? 'Check that the scenario has it switched on and plugged in.'
      : "Add the master's port with --port; `uwb ports` shows which it is.";
    throw new UwbError('not-found', 'This command needs the master, and none is attached.', remedy);
  }

  board(): Promise<Board> {
    return this.source.board(this.chosen);
  }

  /** `word` is a port, or a role or device id that only one attached board has. */
  async use(word: string): Promise<Board> {
    const board = await this.findBoard(word);
    this.chosen = board.portName;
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

  /** `word` is an address (12 or 0x0C), `master`, a device id, or a scenario's `anchor:N`. */
  node(word: string): NetworkNode {
    const { nodes } = this.network;
    const deviceId = asDeviceId(word);
    const address = deviceId ? undefined : this.addressOf(word);
    const node = nodes.find((one) => one.deviceId === deviceId || one.address === address);
    if (node) return node;
    const inUse = `The addresses in use are ${this.addresses().join(', ')}; \`status -a\` lists them.`;
    if (address === undefined && !deviceId) {
      throw invalid('An address', word, `Write it as 12, 0x0C, master or a device id. ${inUse}`);
    }
    const what = deviceId ? 'device id' : 'address';
    throw new UwbError('not-found', `No node has the ${what} ${word}.`, inUse);
  }

  addresses(): string[] {
    return this.source.network?.nodes.map(({ address }) => hex(address)) ?? [];
  }

  private addressOf(word: string): number | undefined {
    if (/^(\d{1,7}|0x[\da-f]{1,7})$/i.test(word)) return Number(word);
    if (word.toLowerCase() === 'master') return Address.master;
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
