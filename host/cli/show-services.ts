// The page and the consoles of a show. They are wired here, since a show knows neither.
import { isDeepStrictEqual } from 'node:util';
import { every, realClock } from '../base/clock.js';
import { Semaphore } from '../base/wait.js';
import { serveConsole } from '../console/remote/serve.js';
import { Access } from '../gui/access.js';
import { startGui, type Gui } from '../gui/gui.js';
import { failureText } from '../show/log.js';
import type { ShowPlan } from '../show/plan.js';
import type { Services } from '../show/play.js';
import type { RunningShow } from '../show/show.js';
import type { PageSettings } from '../show/types.js';
import { serveLocalConsoles, type LocalConsoles } from './show-consoles.js';

const RETRY_PERIOD_S = 2;

export interface ServiceOptions {
  /** A page that cannot be served is logged and tried again, and is no failure. */
  isUnattended?: boolean;
  onPage?: (gui: Gui, access: Access) => void;
}

export function accessFor({ host, allowHosts }: PageSettings): Access {
  const token = process.env.UWB_GUI_TOKEN || undefined;
  return new Access({ host, allowedHosts: allowHosts, token });
}

class ShowServices implements Services {
  private readonly turns = new Semaphore(1);
  private readonly stopRetrying = every(realClock, RETRY_PERIOD_S, () => void this.keepPage());
  private wanted: PageSettings | undefined;
  private served: { settings: PageSettings; gui: Gui } | undefined;
  private failure: string | undefined;

  constructor(
    private readonly show: RunningShow,
    private readonly consoles: LocalConsoles,
    private readonly options: ServiceOptions,
  ) {}

  update({ page }: Pick<ShowPlan, 'page'>): Promise<void> {
    this.wanted = page;
    return this.options.isUnattended ? this.keepPage() : this.settlePage();
  }

  async close(): Promise<void> {
    this.stopRetrying();
    await this.update({ page: undefined });
    await this.consoles.close();
  }

  private keepPage(): Promise<void> {
    return this.settlePage().catch((error: unknown) => {
      const text = failureText(error).replace('--listen', "the show file's page");
      if (text !== this.failure) this.show.log('warning', `The page: ${text} The show goes on.`);
      this.failure = text;
    });
  }

  private settlePage(): Promise<void> {
    return this.turns.take(undefined, async () => {
      const { show, wanted, served } = this;
      if (isDeepStrictEqual(wanted, served?.settings)) return;
      this.served = undefined;
      await served?.gui.close();
      if (served) this.consoles.setPageUrl(undefined);
      if (!wanted) return;
      const access = accessFor(wanted);
      const gui = await startGui(show.source, {
        ...{ host: wanted.host, port: wanted.port, access, title: show.title, show },
        log: show.log,
        console: (socket) => serveConsole(socket, show, { files: false }),
      });
      this.served = { settings: wanted, gui };
      this.failure = undefined;
      this.consoles.setPageUrl(gui.urls[0]);
      this.options.onPage?.(gui, access);
    });
  }
}

export async function serveShow(
  show: RunningShow,
  plan: ShowPlan,
  options: ServiceOptions = {},
): Promise<Services> {
  const services = new ShowServices(show, await serveLocalConsoles(show, show.log), options);
  await services.update(plan).catch(async (error: unknown) => {
    await services.close();
    throw error;
  });
  return services;
}
