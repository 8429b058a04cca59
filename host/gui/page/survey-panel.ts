import type { Command } from '../commands.js';
import type { SurveyPreview, SurveyState } from '../views.js';
import type { Ask } from './connection.js';
import { reportProblem, showProblem } from './dialog.js';
import { button, byId, element, problemNotice, setText } from './dom.js';
import { anchorLabel, fixed, lengthText } from './format.js';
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

/** Survey, preview and undo. The state is the server's; this only shows it. */
export class SurveyPanel {
  private readonly form = new SurveyForm();
  private readonly progress = element('progress');
  private readonly progressText = element('p', 'quiet sentence');
  private readonly undo = byId<HTMLButtonElement>('undo');
  private shown = '';

  constructor(
    private readonly model: Model,
    private readonly ask: Ask,
  ) {
    this.undo.onclick = () => void this.send(this.undo, 'Cannot undo', { do: 'undo' });
  }

  refresh(): void {
    const { survey, undo, master } = this.model.setup;
    const canControl = master !== undefined;
    byId('undo-bar').hidden = undo === undefined;
    setText(byId('undo-text'), undo ?? '');
    this.form.show(this.model.site.anchors);
    if (survey.step === 'measuring') {
      this.progress.value = survey.share;
      setText(this.progressText, survey.text);
    }
    const shown = JSON.stringify([canControl, survey.step === 'measuring' || survey]);
    if (shown === this.shown) return;
    this.shown = shown;
    const content = canControl
      ? this.contentFor(survey)
      : [element('p', 'quiet', 'A survey needs the master. Start uwb gui with its --port.')];
    byId('setup').replaceChildren(element('div', 'stack', ...content));
    byId('setup').scrollTop = 0;
  }

  private contentFor(survey: SurveyState): HTMLElement[] {
    if (survey.step === 'preview') return this.previewContent(survey.preview);
    if (survey.step === 'measuring') {
      const actions = element('div', 'actions', this.button('', 'Cancel', { do: 'discard' }));
      return [element('h3', '', 'Measuring distances'), this.progress, this.progressText, actions];
    }
    const start = button('primary', 'Start survey', () => {
      const command = this.form.read();
      if ('do' in command) void this.send(start, 'Cannot survey', command);
      else showProblem('Cannot survey', command);
    });
    const about =
      'The anchors measure their distances to find where they are. Nothing changes until you apply the result.';
    const head = survey.step === 'failed' ? problemNotice(survey.problem) : element('p', '', about);
    return [head, this.form.node, element('div', 'actions', start)];
  }

  private previewContent(preview: SurveyPreview): HTMLElement[] {
    const summary = `The distances fit to ${lengthText(preview.rmsResidualM)}. Outlines on the map show the new places.`;
    const discard = this.button('', 'Discard', { do: 'discard' });
    const apply = this.button('primary', 'Apply', { do: 'apply', survey: preview.id });
    return [
      element('p', '', summary),
      ...preview.warnings.map((text) => element('p', 'notice', text)),
      previewTable(preview),
      element('div', 'actions', discard, apply),
    ];
  }

  private button(className: string, label: string, command: Command): HTMLButtonElement {
    const node = button(
      className,
      label,
      () => void this.send(node, `Cannot ${label.toLowerCase()}`, command),
    );
    return node;
  }

  /** A double tap must not undo two steps. */
  private async send(pressed: HTMLButtonElement, failure: string, command: Command): Promise<void> {
    pressed.disabled = true;
    await reportProblem(failure, this.ask(command));
    pressed.disabled = false;
  }
}
