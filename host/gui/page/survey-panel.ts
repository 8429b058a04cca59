import type { Command } from '../commands.js';
import type { Answer, SurveyPreview, SurveyState } from '../views.js';
import type { Ask } from './connection.js';
import { commandButton } from './dialog.js';
import { byId, element, problemNotice, setText } from './dom.js';
import { anchorLabel, anchorName, fixed, lengthText } from './format.js';
import type { Model } from './model.js';
import { SurveyForm } from './survey-form.js';

function previewTable({ anchors }: SurveyPreview): HTMLElement {
  const row = (tag: 'th' | 'td', cells: string[]): HTMLElement =>
    element('tr', '', ...cells.map((text) => element(tag, '', text)));
  const length = (metres?: number): string =>
    metres === undefined ? '\u2013' : lengthText(metres);
  const rows = anchors.map(({ address, position, sigmaM, movedM }) =>
    row('td', [
      anchorLabel(address),
      ...position.map((m) => fixed(m, 2)),
      length(sigmaM),
      length(movedM),
    ]),
  );
  return element('table', '', row('th', ['', 'x', 'y', 'z', '\u00b1', 'Moves']), ...rows);
}

/** A survey that is upside down looks right from above, but not in this picture. */
function heightChart({ anchors }: SurveyPreview): HTMLElement {
  const heights = anchors.map(({ position }) => position[2]);
  const [lowestM, highestM] = [Math.min(0, ...heights), Math.max(1, ...heights)];
  const columns = anchors.map(({ address }, index) => {
    const bar = element('i');
    bar.style.height = `${(3 * (heights[index] - lowestM)) / (highestM - lowestM)}rem`;
    const [value, label] = [fixed(heights[index], 1), anchorLabel(address)];
    const column = element('div', '', value, bar, element('span', 'quiet', label));
    column.title = `${anchorName(address)}: ${fixed(heights[index], 2)} m`;
    return column;
  });
  return element('div', 'heights', ...columns);
}

/** Survey, preview and undo. The state is the server's; this only shows it. */
export class SurveyPanel {
  private readonly form = new SurveyForm();
  private readonly progress = element('progress');
  private readonly progressText = element('p', 'quiet sentence');
  private shown = '';

  constructor(
    private readonly model: Model,
    private readonly ask: Ask,
  ) {
    byId('undo-bar').append(this.button('', 'Undo', { do: 'undo' }));
  }

  refresh(): void {
    const { survey, undo, master } = this.model.setup;
    const canControl = master !== undefined;
    byId('undo-bar').hidden = undo === undefined;
    setText(byId('undo-text'), undo ?? '');
    const isPlaced = this.model.site.anchors.some(({ position }) => position);
    this.form.show(this.model.site.anchors);
    if (survey.step === 'measuring') {
      this.progress.value = survey.share;
      setText(this.progressText, survey.text);
    }
    const shown = JSON.stringify([canControl, isPlaced, survey.step === 'measuring' || survey]);
    if (shown === this.shown) return;
    this.shown = shown;
    const content = canControl
      ? this.contentFor(survey, isPlaced)
      : [element('p', 'quiet', 'A survey needs the master.')];
    byId('setup').replaceChildren(element('div', 'stack', ...content));
    byId('setup').scrollTop = 0;
  }

  private contentFor(survey: SurveyState, isPlaced: boolean): HTMLElement[] {
    if (survey.step === 'preview') return this.previewContent(survey.preview);
    if (survey.step === 'measuring') {
      const actions = element('div', 'actions', this.button('', 'Cancel', { do: 'discard' }));
      return [element('h3', '', 'Measuring distances'), this.progress, this.progressText, actions];
    }
    const measure = (): Promise<Answer> => this.ask(this.form.read());
    const start = commandButton('primary', 'Start survey', measure, 'Cannot survey');
    const about =
      'The anchors measure their distances to find where they are. Nothing changes until you apply the result.';
    const head = survey.step === 'failed' ? problemNotice(survey.problem) : element('p', '', about);
    const flip = [element('p', 'quiet', 'Is the map mirrored or upside down?'), this.flips()];
    const stored = isPlaced ? [element('div', 'stack', ...flip)] : [];
    return [head, this.form.node, element('div', 'actions', start), ...stored];
  }

  private previewContent(preview: SurveyPreview): HTMLElement[] {
    const { id, rmsResidualM, warnings } = preview;
    const fit =
      rmsResidualM === undefined ? '' : `The distances fit to ${lengthText(rmsResidualM)}. `;
    const discard = this.button('', 'Discard', { do: 'discard' });
    const apply = this.button('primary', 'Apply', { do: 'apply', survey: id });
    return [
      element('p', '', `${fit}Outlines on the map show the new places.`),
      ...warnings.map((text) => element('p', 'notice', text)),
      element('h3', '', 'Are these the heights in the room (m)?'),
      heightChart(preview),
      this.flips(id),
      previewTable(preview),
      element(
        'p',
        'quiet',
        'If the whole map moves, cameras, fixtures and zones must be set again.',
      ),
      element('div', 'actions', discard, apply),
    ];
  }

  /** Of a survey's result, or else of the stored positions. */
  private flips(survey?: number): HTMLElement {
    return element(
      'div',
      'buttons',
      this.button('', 'Flip top to bottom', { do: 'flip', how: 'top-bottom', survey }),
      this.button('', 'Flip left to right', { do: 'flip', how: 'left-right', survey }),
    );
  }

  private button(className: string, label: string, command: Command): HTMLButtonElement {
    return commandButton(className, label, () => this.ask(command));
  }
}
