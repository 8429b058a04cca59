import { cableOf, type CableBoard } from './board.js';
import { SiteWatch } from './check/site-watch.js';
import { NetworkCore } from './core.js';
import { applySurvey, exportSite, importSite, restorePositions } from './site/site-transfer.js';
import { configFolder, HostStore } from './site/store.js';
import { calibrate } from './survey/calibration.js';
import { USUAL_SAMPLES } from './survey/ranging.js';
import { locate, selfSurvey, surveyFourCorners } from './survey/self-survey.js';
import type { Board, Cancellable, Network } from './types.js';

/** A network as the library offers it: the core, with the jobs of survey/, check/ and site/. */
export class MasterNetwork extends NetworkCore implements Network {
  private readonly siteWatch: SiteWatch;

  /** Not to be used before `readSettings`. */
  constructor(master: CableBoard, store: HostStore) {
    super(master, store);
    this.siteWatch = new SiteWatch(
      this,
      {
        log: (level, text) => this.log(level, text),
        onResult: () => this.events.emit({ kind: 'change' }),
      },
      this.closing.signal,
    );
    this.events.on(({ kind }) => kind === 'change' && this.siteWatch.notice());
  }

  get siteCheck(): Network['siteCheck'] {
    return this.siteWatch.latest;
  }

  range: Network['range'] = (a, b, options = {}) =>
    this.ranger.range(a, b, options.samples ?? USUAL_SAMPLES, options);

  calibrate: Network['calibrate'] = (addresses, options = {}) =>
    calibrate(this, addresses, options);

  survey: Network['survey'] = (options = {}) => selfSurvey(this, options);

  surveyRectangle: Network['surveyRectangle'] = (options = {}) => surveyFourCorners(this, options);

  locate: Network['locate'] = (address, options = {}) => locate(this, address, options);

  checkSite: Network['checkSite'] = (options = {}) => this.siteWatch.check(options);

  applySurvey: Network['applySurvey'] = (proposal, options) => applySurvey(this, proposal, options);

  restorePositions: Network['restorePositions'] = (options) => restorePositions(this, options);

  exportSite: Network['exportSite'] = (options) => exportSite(this, options);

  importSite: Network['importSite'] = (site, options = {}) => importSite(this, site, options);
}

export async function openMasterNetwork(
  master: CableBoard,
  store: HostStore,
  options?: Cancellable,
): Promise<MasterNetwork> {
  const network = new MasterNetwork(master, store);
  try {
    await network.refresh(options);
    return network;
  } catch (error) {
    network.close();
    throw error;
  }
}

/**
 * Reads the table and the parameters of the master on a cable, and keeps watching them. Tag names
 * and previous positions are kept in `folder`: by default the user's own, and with null nowhere.
 */
export async function openNetwork(
  master: Board,
  { folder = configFolder(), signal }: Cancellable & { folder?: string | null } = {},
): Promise<Network> {
  return openMasterNetwork(cableOf(master), new HostStore(folder ?? undefined), { signal });
}
