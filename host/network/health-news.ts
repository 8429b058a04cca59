import { Address } from '../../shared/protocol.js';
import { Monitoring } from '../../shared/settings.js';
import type { LogEntry } from '../base/feed.js';
import { capitalised } from '../base/text.js';
import { nodeName, nodeNames } from './decode.js';
import type { NetworkEvent, NetworkNode, NodeHealth } from './types.js';
import { updateRemedy } from './versions.js';

function ailment({
  role,
  health,
  scheduled,
  volts,
  temperatureC,
}: NetworkNode): string | undefined {
  const leftOut = scheduled || role === 'tag' ? '' : ' and left out';
  if (health === 'silent')
    return 'is silent: it is out of reach of the other nodes, or switched off';
  if (health === 'hot') return `is hot (${temperatureC?.toFixed(0)} C)${leftOut}. Let it cool`;
  if (health === 'flat') return `is flat (${volts?.toFixed(2)} V)${leftOut}. Charge it`;
  if (health === 'moved')
    return 'has moved. Put it back or set its position; `check` says where it is';
  if (health === 'unsynchronised')
    return "cannot follow its parent's clock. Check its line of sight";
  return undefined;
}

/** Turns changes of the table into events for users. Confirming a row is no news. */
export class HealthNews {
  private readonly told = new Map<number, Pick<NetworkNode, 'deviceId' | 'health'>>();
  /** By address, the board that was named as needing an update. */
  private readonly outdated = new Map<number, string>();
  private isSiteDoubted = false;
  private root: number = Address.master;

  constructor(
    private readonly emit: (event: NetworkEvent) => void,
    private readonly log: (level: LogEntry['level'], text: string) => void,
  ) {}

  take(node: NetworkNode, all: readonly NetworkNode[]): void {
    const before = this.toldOf(node);
    if (before !== node.health && !(before && node.health === 'pending')) {
      this.announce(node);
      if (!this.doubtsSite(all) || node.health !== 'moved') this.tell(node, before);
    }
    this.tellOfFirmware(node);
  }

  /** `root` keeps the network's time. */
  takeRoot(root: number, all: readonly NetworkNode[]): void {
    if (root === this.root) return;
    this.root = root;
    const master = all.find(({ address }) => address === Address.master);
    if (master && master.health !== this.toldOf(master)) this.announce(master);
    if (root === Address.master) return this.log('info', 'The master answers again.');
    this.log(
      'warning',
      `The master is lost, and ${nodeName(root)} keeps the time in its place. Tracking goes on, ` +
        'but nothing can be set up until a master is back.',
    );
  }

  private toldOf({ address, deviceId }: NetworkNode): NodeHealth | undefined {
    const known = this.told.get(address);
    return known?.deviceId === deviceId ? known.health : undefined;
  }

  private announce(node: NetworkNode): void {
    const before = this.toldOf(node);
    this.told.set(node.address, node);
    this.emit({ kind: 'health', node, before });
  }

  private tell(node: NetworkNode, before: NodeHealth | undefined): void {
    const name = capitalised(nodeName(node.address));
    const trouble = ailment(node);
    if (!before) this.log('info', `${name} is board ${node.deviceId}.`);
    if (trouble) this.log('warning', `${name} ${trouble}.`);
    else if (before && ailment({ ...node, health: before }))
      this.log('info', `${name} is no longer ${before}.`);
  }

  /** A board on a cable tells of itself, with the name of its port. */
  private tellOfFirmware({ address, role, deviceId, needsUpdate, cabled }: NetworkNode): void {
    if (!needsUpdate || cabled || this.outdated.get(address) === deviceId) return;
    this.outdated.set(address, deviceId);
    const name = capitalised(nodeName(address));
    this.log('warning', `${name}, board ${deviceId}, needs updating. ${updateRemedy(role)}`);
  }

  private doubtsSite(all: readonly NetworkNode[]): boolean {
    const moved = all.filter((node) => node.health === 'moved').map((node) => node.address);
    const isDoubted = moved.length > Monitoring.maxMoved;
    if (isDoubted && !this.isSiteDoubted) {
      this.log(
        'warning',
        `The distances of ${nodeNames(moved)} do not fit their positions, so the master has moved ` +
          'or the positions are of another site. No anchor is left out. Run `check`, or survey again.',
      );
    }
    return (this.isSiteDoubted = isDoubted);
  }
}
