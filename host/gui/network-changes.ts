import { UwbError } from '../base/errors.js';
import { counted, metres } from '../base/format.js';
import type { Vec3 } from '../base/geometry.js';
import { capitalised } from '../base/text.js';
import { parseJson } from '../files/tables/json.js';
import { decodeText } from '../files/tables/text.js';
import { nodeName } from '../network/decode.js';
import { siteSchema } from '../network/site/site-file.js';
import type { Network, SurveyProposal } from '../network/types.js';
import type { Change } from './commands.js';
import type { Scene } from './scene.js';
import { SurveyJob } from './survey-job.js';
import type { Answer } from './views.js';

const KEPT_UNDO_STEPS = 20;

interface UndoStep {
  label: string;
  takeBack(): Promise<unknown>;
}

/** A finding goes by its message, so that nobody applies a correction that they have not seen. */
function correctionOf({ siteCheck }: Network, finding: string): SurveyProposal {
  const correction = siteCheck?.findings.find(({ message }) => message === finding)?.correction;
  if (correction) return correction;
  throw new UwbError('not-found', 'That correction is no longer on offer.', 'Check again.');
}

/** The page's changes to the network, one at a time, and the way back from them. */
export class NetworkChanges {
  readonly survey = new SurveyJob();
  private undoSteps: UndoStep[] = [];
  private isChanging = false;

  constructor(private readonly scene: Scene) {}

  /** What `undo` would take back. */
  get undoLabel(): string | undefined {
    return this.undoSteps.at(-1)?.label;
  }

  /** Two people at two tablets must not interleave their changes. */
  async run(network: Network, change: Change): Promise<Answer> {
    if (this.survey.isMeasuring) {
      throw new UwbError('refused', 'A survey is under way.', 'Wait for it, or cancel it.');
    }
    if (this.isChanging) {
      throw new UwbError('refused', 'Another change is under way.', 'Try again in a moment.');
    }
    this.isChanging = true;
    try {
      return (await this.carryOut(network, change)) ?? {};
    } finally {
      this.isChanging = false;
    }
  }

  private async carryOut(network: Network, change: Change): Promise<Answer | void> {
    switch (change.do) {
      case 'start':
        await network.start();
        return this.scene.announce('info', 'The rounds were started.');
      case 'stop':
        await network.stop();
        return this.scene.announce('warning', 'The rounds were stopped.');
      case 'rate':
        await network.setParameters({ rateHz: change.rateHz });
        return this.scene.announce('info', `The rate was set to ${change.rateHz} Hz.`);
      case 'height':
        return this.placeTags(network, change);
      case 'place':
        return this.place(network, change.address, change.position);
      case 'survey':
        return void this.survey.measure(network, change);
      case 'flip':
        return this.survey.flip(network, change.how, change.survey);
      case 'apply':
        return this.apply(network, this.survey.proposal(change.survey), 'Survey applied');
      case 'check':
        return void (await network.checkSite());
      case 'correct':
        return this.apply(network, correctionOf(network, change.finding), 'Correction applied');
      case 'export-site':
        return { site: await network.exportSite() };
      case 'import-site':
        return this.importSite(network, change.file, Buffer.from(change.base64, 'base64'));
      case 'undo':
        return this.undo();
    }
  }

  private async placeTags(network: Network, change: Change & { do: 'height' }): Promise<void> {
    const { fixedHeightM, side } = change;
    // A master with the first firmware has no side, but can still fix the height.
    await network.setParameters({
      fixedHeightM,
      ...(side !== network.parameters.side && { side }),
    });
    const how = fixedHeightM === null ? 'measured' : `fixed at ${metres(fixedHeightM, 2)}`;
    const where = side === 'any' ? '' : ` Their side of the anchors is ${side}.`;
    this.scene.announce('info', `The tags' height is now ${how}.${where}`);
  }

  private async place(network: Network, address: number, position: Vec3): Promise<void> {
    const before = network.nodes.find((node) => node.address === address)?.position ?? null;
    await network.setPosition(address, position);
    const label = `${capitalised(nodeName(address))} moved`;
    this.remember(label, () => network.setPosition(address, before));
  }

  private async apply(network: Network, proposal: SurveyProposal, label: string): Promise<void> {
    await network.applySurvey(proposal);
    this.survey.discard();
    // The library keeps what stood before the last survey only.
    this.undoSteps = [];
    this.remember(label, () => network.restorePositions());
  }

  private async importSite(network: Network, file: string, bytes: Buffer): Promise<Answer> {
    const notes: string[] = [];
    const reading = { onWarning: (text: string) => void notes.push(text) };
    const site = parseJson(decodeText(bytes, file, reading), siteSchema, file, reading);
    const before = await network.exportSite();
    notes.push(...(await network.importSite(site)));
    this.survey.discard();
    // Addresses may now belong to other boards.
    this.undoSteps = [];
    this.remember('Site loaded', () => network.importSite(before));
    for (const note of notes) this.scene.announce('warning', note);
    return { notes: [`Loaded ${counted(site.nodes.length, 'node')}.`, ...notes] };
  }

  private remember(label: string, takeBack: UndoStep['takeBack']): void {
    this.undoSteps = [...this.undoSteps, { label, takeBack }].slice(-KEPT_UNDO_STEPS);
    this.scene.announce('info', `${label}.`);
  }

  private async undo(): Promise<void> {
    const step = this.undoSteps.at(-1);
    if (!step) throw new UwbError('not-found', 'There is nothing to undo.', 'Edit the position.');
    await step.takeBack();
    this.undoSteps.pop();
    this.scene.announce('info', `Undone: ${step.label}.`);
  }
}
