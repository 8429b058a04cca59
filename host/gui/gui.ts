import type { Feed } from '../base/feed.js';
import type { Log } from '../show/log.js';
import type { Show } from '../show/types.js';
import type { Access } from './access.js';
import { pageUrls, type Listen } from './addresses.js';
import { CommandRunner, type Controls } from './command-runner.js';
import { FloorPlan, floorPlanPath } from './floor-plan.js';
import { toProblem } from './problem.js';
import { Scene } from './scene.js';
import { startServer, type ServerOptions } from './server.js';

export interface GuiOptions extends Listen, Pick<ServerOptions, 'console'> {
  access: Access;
  /** Tells the user what they are looking at. */
  title: string;
  /** Adds its outputs and fixtures to the page. */
  show?: Show;
  /** The show's log, which then hears of the page's changes and faults. */
  log?: Log;
}

export interface Gui {
  readonly scene: Scene;
  /** With the token, if there is one. The first works on this computer. */
  readonly urls: readonly string[];
  /** Leaves the source open. */
  close(): Promise<void>;
}

/** Serves the page for a source. */
export async function startGui(
  source: Controls & { feed: Feed },
  options: GuiOptions,
): Promise<Gui> {
  const { show, title } = options;
  const scene = new Scene(source.feed, !show, options.log);
  const floorPlan = new FloorPlan(floorPlanPath(show?.path, source.feed.truth && title));
  try {
    floorPlan.load();
  } catch (error) {
    const { cause, remedy } = toProblem(error);
    scene.note('warning', `${cause} ${remedy}`);
  }
  const runner = new CommandRunner(source, scene, { show, floorPlan });
  try {
    const server = await startServer({ ...options, scene, runner });
    return {
      scene,
      urls: pageUrls(options.host, server.port, options.access.token),
      async close() {
        runner.close();
        scene.close();
        await server.close();
      },
    };
  } catch (error) {
    scene.close();
    throw error;
  }
}
