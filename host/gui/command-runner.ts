import { isDeepStrictEqual } from 'node:util';
import { UwbError } from '../base/errors.js';
import type { Network } from '../network/types.js';
import type { FixtureView } from '../outputs/lights/follow-spots.js';
import type { Show } from '../show/types.js';
import type { Asset } from './assets.js';
import type { Command } from './commands.js';
import type { Controls } from './controls.js';
import { checkViewOf } from './check-view.js';
import { coverageByRows } from './coverage.js';
import type { FloorPlan } from './floor-plan.js';
import { NetworkChanges } from './network-changes.js';
import { firstPlacement } from './page/placement.js';
import type { Scene } from './scene.js';
import { ShowCommands } from './show-commands.js';
import { TagCommands } from './tag-commands.js';
import type { Answer, SetupView, ShowView } from './views.js';

export type { Controls };

/** Outputs' counts change all the time, and nobody reads them faster. */
const SHOW_VIEW_S = 0.25;

export interface Extras {
  show?: Show;
  floorPlan?: FloorPlan;
}

function present<Part>(part: Part | undefined, cause: string, remedy: string): Part {
  if (part) return part;
  throw new UwbError('refused', cause, remedy);
}

/** Carries out the page's commands, for all browsers together. */
export class CommandRunner {
  private readonly changes: NetworkChanges;
  private readonly tags: TagCommands;
  private readonly show: ShowCommands | undefined;
  private setup: SetupView | undefined;
  private shown: { view?: ShowView; realS: number } = { realS: -Infinity };

  constructor(
    private readonly controls: Controls,
    private readonly scene: Scene,
    private readonly extras: Extras = {},
  ) {
    this.changes = new NetworkChanges(scene);
    this.tags = new TagCommands(controls, scene, extras.show);
    this.show = extras.show && new ShowCommands(extras.show);
  }

  /** The same object for as long as nothing has changed. */
  get view(): SetupView {
    const { network, numberTag, replaceTag } = this.controls;
    const view: SetupView = {
      master: network && {
        connected: network.master.connected,
        highestRateHz: network.highestRateHz,
        fixedHeightM: network.parameters.fixedHeightM,
        side: network.parameters.side,
      },
      survey: this.changes.survey.state,
      check: checkViewOf(network?.siteCheck),
      undo: this.changes.undoLabel,
      canNumber: numberTag !== undefined,
      canReplace: (this.show ?? replaceTag) !== undefined,
      floorPlan: this.extras.floorPlan?.view,
    };
    if (this.setup && isDeepStrictEqual(view, this.setup)) return this.setup;
    return (this.setup = view);
  }

  get planImage(): Asset | undefined {
    return this.extras.floorPlan?.image;
  }

  /** Likewise the same object. `realS` is the computer's time. */
  showView(realS: number): ShowView | undefined {
    if (realS - this.shown.realS < SHOW_VIEW_S) return this.shown.view;
    this.tags.followShow();
    const [before, view] = [this.shown.view, this.show?.view()];
    this.shown = { view: isDeepStrictEqual(view, before) ? before : view, realS };
    return this.shown.view;
  }

  fixtures(): FixtureView[] | undefined {
    return this.show?.fixtures();
  }

  /** `browser` stands for whoever asks, until it is given to `leave`. */
  async run(command: Command, browser: object = this): Promise<Answer> {
    switch (command.do) {
      case 'coverage': {
        const isHeightFixed = typeof this.controls.network?.parameters.fixedHeightM === 'number';
        return { coverage: await coverageByRows(this.scene.site, command.heightM, isHeightFixed) };
      }
      case 'name':
      case 'number':
      case 'replace':
      case 'reports':
        return this.tags.run(command);
      case 'switch':
      case 'jog':
      case 'release':
      case 'sight':
      case 'forget':
        return present(this.show, 'No show is running.', 'Use uwb run.').run(command, browser);
      case 'discard':
        this.changes.survey.discard();
        return {};
      case 'blink':
        await this.network.node(command.address).blink({ seconds: command.seconds });
        return {};
      case 'name-anchor':
        this.network.nameNode(command.address, command.name);
        return {};
      case 'place-plan':
        await this.floorPlan.place(command.placement);
        return {};
      case 'remove-plan':
        await this.floorPlan.remove();
        return {};
      default:
        return this.changes.run(this.network, command);
    }
  }

  setPlanImage(image: Buffer): Promise<void> {
    return this.floorPlan.setImage(image, firstPlacement(this.scene.site.anchors));
  }

  leave(browser: object): void {
    this.show?.releaseAll(browser);
  }

  close(): void {
    this.changes.survey.discard();
  }

  private get network(): Network {
    const remedy = "Plug it in, and name its port with --port or in the show's source.";
    return present(this.controls.network, 'No master is attached.', remedy);
  }

  private get floorPlan(): FloorPlan {
    return present(this.extras.floorPlan, 'This page keeps no floor plan.', 'Use uwb gui.');
  }
}
