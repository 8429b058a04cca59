import { UwbError } from '../base/errors.js';
import { distance, norm } from '../base/geometry.js';
import type { Flip } from '../maths/survey/types.js';
import { nodeName } from '../network/decode.js';
import { flipSurvey, proposePositions } from '../network/survey/proposal.js';
import type { Network, SelfSurveyOptions, SurveyProposal } from '../network/types.js';
import type { SurveyCommand } from './commands.js';
import { toProblem } from './problem.js';
import type { SurveyPreview, SurveyState } from './views.js';

/** Boards store millimetres. */
const SAME_PLACE_M = 0.002;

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

/** The solver's errors know nodes only as quoted ids. */
const withNodeNames = (text: string): string =>
  text.replace(/"(\d{1,2})"/g, (_, address: string) => nodeName(Number(address)));

function previewOf(id: number, proposal: SurveyProposal): SurveyPreview {
  const { nodes, ranges, rmsResidualM, warnings } = proposal;
  return {
    id,
    anchors: nodes.map(({ address, position, sigmaM, before }) => ({
      address,
      position,
      sigmaM: sigmaM && norm(sigmaM),
      movedM: before && distance(before, position),
    })),
    rmsResidualM: ranges.length > 0 ? rmsResidualM : undefined,
    warnings: warnings.map(({ message }) => message),
  };
}

/**
 * A survey from its start until it is applied or discarded. It belongs to the server, so every
 * browser sees it and it outlasts a lost connection.
 */
export class SurveyJob {
  /** Replaced, never changed. */
  state: SurveyState = { step: 'idle' };
  private measuring: AbortController | undefined;
  private lastProposal: SurveyProposal | undefined;
  private count = 0;

  get isMeasuring(): boolean {
    return this.measuring !== undefined;
  }

  /** Never rejects: a failure becomes the state. */
  async measure(network: Network, command: SurveyCommand): Promise<void> {
    const { signal } = (this.measuring = new AbortController());
    this.enter({ step: 'measuring', share: 0, text: 'Starting' });
    try {
      const proposal = await network.survey({
        ...optionsOf(command),
        signal,
        onProgress: ({ done, total, text }) => {
          if (!signal.aborted) this.enter({ step: 'measuring', share: done / (total || 1), text });
        },
      });
      signal.throwIfAborted();
      this.offer(proposal);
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

  /** Offers the mirror image of the result with this id, or else of the stored positions. */
  flip(network: Network, how: Flip, id: number | undefined): void {
    this.offer(flipSurvey(id === undefined ? this.stored(network) : this.proposal(id), how));
  }

  /** Cancels a survey that is under way, or forgets a result. */
  discard(): void {
    if (this.measuring) this.measuring.abort();
    else this.enter({ step: 'idle' });
  }

  /** While they are still those of the last survey, a flip keeps the heights that it was given. */
  private stored({ nodes }: Network): SurveyProposal {
    const stored = proposePositions(nodes);
    if (stored.nodes.length === 0) {
      throw new UwbError('not-found', 'No node has a position to flip.', 'Run a survey first.');
    }
    const last = this.lastProposal;
    const isLast =
      last?.nodes.length === stored.nodes.length &&
      last.nodes.every(
        ({ position }, at) => distance(position, stored.nodes[at].position) < SAME_PLACE_M,
      );
    return isLast ? { ...stored, pivots: last.pivots } : stored;
  }

  private offer(proposal: SurveyProposal): void {
    this.lastProposal = proposal;
    this.enter({ step: 'preview', preview: previewOf(++this.count, proposal) });
  }

  private enter(state: SurveyState): void {
    this.state = state;
  }
}
