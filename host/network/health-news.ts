import type { LogEntry } from '../base/feed.js';
import { capitalised } from '../base/text.js';
import { nodeName, nodeNames } from './decode.js';
import type { NetworkEvent, NetworkNode, NodeHealth } from './types.js';

/** With more than this, the master takes the fault for its own and leaves no anchor out. */
const MAX_MOVED = 2;

function ailment({ health, volts, temperatureC }: NetworkNode): string | undefined {
  if (health === 'silent') return 'is silent. Check its power';
  if (health === 'hot') return `is hot (${temperatureC?.toFixed(0)} C) and left out until it cools`;
  if (health === 'flat') return `is flat (${volts?.toFixed(2)} V) and left out. Charge it`;
  if (health === 'moved') return 'has moved. Put it back, set its position or survey again';
  if (health === 'unsynchronised')
    return "cannot follow the master's clock. Check its line of sight";
  return undefined;
}

/** Turns changes of the table into events for users. Confirming a row is no news. */
export class HealthNews {
  private readonly told = new Map<number, Pick<NetworkNode, 'deviceId' | 'health'>>();
  private isSiteDoubted = false;

  constructor(
    private readonly emit: (event: NetworkEvent) => void,
    private readonly log: (level: LogEntry['level'], text: string) => void,
  ) {}

  take(node: NetworkNode, all: readonly NetworkNode[]): void {
    const known = this.told.get(node.address);
    const before = known?.deviceId === node.deviceId ? known.health : undefined;
    if (before === node.health || (before && node.health === 'pending')) return;
    this.told.set(node.address, node);
    this.emit({ kind: 'health', node, before });
    if (!this.doubtsSite(all) || node.health !== 'moved') this.tell(node, before);
  }

  private tell(node: NetworkNode, before: NodeHealth | undefined): void {
    const name = capitalised(nodeName(node.address));
    const trouble = ailment(node);
    if (!before) this.log('info', `${name} is board ${node.deviceId}.`);
    if (trouble) this.log('warning', `${name} ${trouble}.`);
    else if (before && ailment({ ...node, health: before }))
      this.log('info', `${name} is no longer ${before}.`);
  }

  private doubtsSite(all: readonly NetworkNode[]): boolean {
    const moved = all.filter((node) => node.health === 'moved').map((node) => node.address);
    const isDoubted = moved.length > MAX_MOVED;
    if (isDoubted && !this.isSiteDoubted) {
      this.log(
        'warning',
        `The distances of ${nodeNames(moved)} do not fit their positions, so the master has moved ` +
          'or the positions are of another site. No anchor is left out. Locate the master or survey again.',
      );
    }
    return (this.isSiteDoubted = isDoubted);
  }
}
