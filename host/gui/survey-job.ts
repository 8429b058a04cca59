import { UwbError } from '../base/errors.js';
import { distance, norm } from '../base/geometry.js';
import { nodeName } from '../network/decode.js';
import type { Network, SelfSurveyOptions, SurveyProposal } from '../network/types.js';
import type { SurveyCommand } from './commands.js';
import { toProblem } from './problem.js';
import type { SurveyPreview, SurveyState } from './views.js';

function optionsOf({ heights, keep, frame, estimateDelays }: SurveyCommand): SelfSurveyOptions {
  const named = Object.entries(frame).map(([part, address]) => [part, String(address)] as const);
  return {
    heights: heights.length
      ? heights.map(({ address, heightM }) => ({ id: String(address), zM: heightM }))
      : undefined,
    keep: keep.length ? keep : undefined,
    frame: named.length ? Object.fromEntries(named) : undefined,
    estimateDelays,
  };
}

/** The solver knows nodes only as quoted ids. */
const withNodeNames = (text: string): string =>
  text.replace(/"(\d{1,2})"/g, (_, address: string) => nodeName(Number(address)));

function previewOf(id: number, { nodes, rmsResidualM, warnings }: SurveyProposal): SurveyPreview {
  return {
    id,
    anchors: nodes.map(({ address, position, sigmaM, before }) => ({
      address,
      position,
      sigmaM: sigmaM && norm(sigmaM),
      movedM: before && distance(before, position),
    })),
    rmsResidualM,
    warnings: warnings.map(({ message }) => withNodeNames(message)),
  };
}

/**
 * A survey from its start until it is applied or discarded. It belongs to the server, so every
 * browser sees it and it outlasts a lost connection.
 */
export class SurveyJob {
  private state: SurveyState = { step: 'idle' };
  private measuring: AbortController | undefined;
  private lastProposal: SurveyProposal | undefined;
  private count = 0;

  constructor(private readonly onChange: (state: SurveyState) => void) {}

  get isMeasuring(): boolean {
    return this.measuring !== undefined;
  }

  /** Never rejects: a failure becomes the state. */
  async measure(network: Network, command: SurveyCommand): Promise<void> {
    const { signal } = (this.measuring = new AbortController());
    this.enter({ step: 'measuring', share: 0, text: 'Starting' });
    try {
      this.lastProposal = await network.survey({
        ...optionsOf(command),
        signal,
        onProgress: ({ done, total, text }) => {
          if (!signal.aborted) this.enter({ step: 'measuring', share: done / (total || 1), text });
        },
      });
      signal.throwIfAborted();
      this.enter({ step: 'preview', preview: previewOf(++this.count, this.lastProposal) });
    } catch (error) {
      const { cause, remedy } = toProblem(error);
      const problem = { cause: withNodeNames(cause), remedy: withNodeNames(remedy) };
      this.enter(signal.aborted ? { step: 'idle' } : { step: 'failed', problem });
    } finally {
      this.measuring = undefined;
    }
  }

  /** The result that the preview of this id showed. */
  proposal(id: number): SurveyProposal {
    if (this.state.step === 'preview' && id === this.count && this.lastProposal)
      return this.lastProposal;
    throw new UwbError('not-found', 'That survey is no longer on offer.', 'Run a new one.');
  }

  /** Cancels a survey that is under way, or forgets a result. */
  discard(): void {
    if (this.measuring) this.measuring.abort();
    else this.enter({ step: 'idle' });
  }

  private enter(state: SurveyState): void {
    this.onChange((this.state = state));
  }
}
