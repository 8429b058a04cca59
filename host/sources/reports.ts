/** The reports of tags, as they come by the master's cable and by any gateway's. */
import type { FixMessage } from '../../shared/fix.js';
import { FixStatus } from '../../shared/protocol.js';
import type { MasterNetwork } from '../network/network.js';
import type { HostStore } from '../network/site/store.js';
import { wrapped } from './fix-clock.js';

/** A relayed copy is no later than this behind the one that a gateway heard directly. */
const MAX_COPY_DELAY_S = 1.5;
/** The master, if there is one, has told who its tags are by then. */
const MASTER_WAIT_S = 4;

const AS_LAST_LISTED =
  'No master is attached, so reporting tags are taken to be those that it last listed to this computer.';
const BY_ADDRESS =
  'Only the master knows which board a reporting tag is, so some go by their addresses. ' +
  "Attach the master's cable to give them their names and numbers.";

/** Lets each report through once, by whichever cable brings it first, and never an older one. */
export class ReportFilter {
  private readonly latest = new Map<number, { masterS: number; arrivalS: number }>();

  isNew({ address, status, masterTimeS }: FixMessage, nowS: number): boolean {
    if (status === FixStatus.noSync) return true;
    const last = this.latest.get(address);
    if (last && nowS - last.arrivalS < MAX_COPY_DELAY_S) {
      const stepS = wrapped(masterTimeS - last.masterS);
      if (stepS <= 0 && stepS > -MAX_COPY_DELAY_S) return false;
    }
    this.latest.set(address, { masterS: masterTimeS, arrivalS: nowS });
    return true;
  }
}

/**
 * Which board a report is from. It carries only an address, and only the master has the table, so
 * the table's tags are stored for a host that starts while the master's cable is out.
 */
export class Reporters {
  private network: MasterNetwork | undefined;
  private firstReportS: number | undefined;
  private readonly warnings = new Set<string>();

  constructor(
    private readonly store: HostStore,
    private readonly warn: (text: string) => void,
  ) {}

  /** Call whenever the table has changed. */
  learn(network: MasterNetwork): void {
    this.network = network;
    const tags = network.table.nodes.filter(({ role }) => role === 'tag');
    const ids = Object.fromEntries(tags.map(({ address, deviceId }) => [address, deviceId]));
    this.store.tryKeepReporters(network.master.identity.networkId, ids);
  }

  /** The device id; the address as text if nobody can tell; undefined if that will soon be known. */
  idAt(address: number, networkId: number, nowS: number): string | undefined {
    const { network } = this;
    const listed = network?.table.find(address)?.deviceId;
    if (listed || network?.master.connected) return listed;
    const stored = network ? undefined : this.store.reportersOf(networkId)[address];
    this.firstReportS ??= nowS;
    if (nowS - this.firstReportS < MASTER_WAIT_S) return stored;
    const text = stored ? AS_LAST_LISTED : BY_ADDRESS;
    if (!this.warnings.has(text)) this.warn(text);
    this.warnings.add(text);
    return stored ?? String(address);
  }
}
