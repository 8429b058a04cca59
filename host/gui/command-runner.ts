import { isDeepStrictEqual } from 'node:util';
import { UwbError } from '../base/errors.js';
import type { Vec3 } from '../base/geometry.js';
import type { Network, Source } from '../network/types.js';
import type { Command } from './commands.js';
import { coverageOf } from './coverage.js';
import { anchorName } from './page/format.js';
import type { Scene } from './scene.js';
import { SurveyJob } from './survey-job.js';
import type { Reply, SetupView, SurveyState } from './views.js';

const KEPT_UNDO_STEPS = 20;

export type Controls = Pick<Source, 'network' | 'nameTag'>;

interface UndoStep {
  label: string;
  takeBack(): Promise<unknown>;
}

/** Carries out the page's commands, for all browsers together. */
export class CommandRunner {
  private readonly survey = new SurveyJob((survey) => this.publish(survey));
  private undoSteps: UndoStep[] = [];
  private isChanging = false;
  private currentView: SetupView = { survey: { step: 'idle' } };

  constructor(
    private readonly controls: Controls,
    private readonly scene: Scene,
  ) {}

  /** The same object for as long as nothing has changed. */
  get view(): SetupView {
    const { network } = this.controls;
    const master = network && {
      connected: network.master.connected,
      highestRateHz: network.highestRateHz,
    };
    if (!isDeepStrictEqual(master, this.currentView.master))
      this.currentView = { ...this.currentView, master };
    return this.currentView;
  }

  async run(command: Command): Promise<Pick<Reply, 'coverage'>> {
    if (command.do === 'coverage') {
      const isHeightFixed = typeof this.controls.network?.parameters.fixedHeightM === 'number';
      return { coverage: coverageOf(this.scene.site, command.heightM, isHeightFixed) };
    }
    if (command.do === 'name') this.name(command.tag, command.name.trim());
    else if (command.do === 'discard') this.survey.discard();
    else await this.alone((network) => this.change(network, command));
    return {};
  }

  close(): void {
    this.survey.discard();
  }

  /** Two people at two tablets must not interleave their changes. */
  private async alone(change: (network: Network) => Promise<void>): Promise<void> {
    const { network } = this.controls;
    if (!network) {
      throw new UwbError('refused', 'No master is attached.', 'Start uwb gui with its --port.');
    }
    if (this.survey.isMeasuring) {
      throw new UwbError('refused', 'A survey is under way.', 'Wait for it, or cancel it.');
    }
    if (this.isChanging) {
      throw new UwbError('refused', 'Another change is under way.', 'Try again in a moment.');
    }
    this.isChanging = true;
    try {
      await change(network);
    } finally {
      this.isChanging = false;
      this.publish();
    }
  }

  private async change(network: Network, command: Command): Promise<void> {
    switch (command.do) {
      case 'start':
        await network.start();
        return this.scene.note('info', 'The rounds were started.');
      case 'stop':
        await network.stop();
        return this.scene.note('warning', 'The rounds were stopped.');
      case 'rate':
        await network.setParameters({ rateHz: command.rateHz });
        return this.scene.note('info', `The rate was set to ${command.rateHz} Hz.`);
      case 'place':
        return this.place(network, command.address, command.position);
      case 'survey':
        return void this.survey.measure(network, command);
      case 'apply':
        return this.apply(network, command.survey);
      case 'undo':
        return this.undo();
    }
  }

  private name(tag: string, name: string): void {
    const track = this.scene.tracks.get(tag);
    if (!track) throw new UwbError('not-found', 'There is no such tag.', 'Pick one from the list.');
    this.controls.nameTag(tag, name);
    // A lost tag sends no event that would carry its new name.
    track.name = name || tag;
  }

  private async place(network: Network, address: number, position: Vec3): Promise<void> {
    const before = network.nodes.find((node) => node.address === address)?.position ?? null;
    await network.setPosition(address, position);
    this.remember(`${anchorName(address)} moved`, () => network.setPosition(address, before));
  }

  private async apply(network: Network, id: number): Promise<void> {
    await network.applySurvey(this.survey.proposal(id));
    this.survey.discard();
    // The library keeps what stood before the last survey only.
    this.undoSteps = [];
    this.remember('Survey applied', () => network.restorePositions());
  }

  private remember(label: string, takeBack: UndoStep['takeBack']): void {
    this.undoSteps = [...this.undoSteps, { label, takeBack }].slice(-KEPT_UNDO_STEPS);
    this.scene.note('info', `${label}.`);
  }

  private async undo(): Promise<void> {
    const step = this.undoSteps.at(-1);
    if (!step) throw new UwbError('not-found', 'There is nothing to undo.', 'Edit the position.');
    await step.takeBack();
    this.undoSteps.pop();
    this.scene.note('info', `Undone: ${step.label}.`);
  }

  private publish(survey: SurveyState = this.currentView.survey): void {
    this.currentView = { ...this.currentView, survey, undo: this.undoSteps.at(-1)?.label };
  }
}
