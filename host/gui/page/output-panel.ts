import type { Answer, FixtureView, OutputView } from '../views.js';
import type { Ask } from './connection.js';
import { openForm, reportProblem } from './dialog.js';
import { button, byId, element, RowList, setText, type Row } from './dom.js';
import { FixturePanel } from './fixture-panel.js';
import { positionText } from './format.js';
import { isInTrouble } from './health.js';
import type { Model } from './model.js';

const TONES: Record<OutputView['state'], string> = {
  ok: 'good',
  waiting: 'quiet',
  off: 'quiet',
  warning: 'warning',
  failed: 'bad',
};

const FIXTURE_WORDS: Record<FixtureView['state'], [word: string, tone: string]> = {
  following: ['following', 'good'],
  holding: ['holding', 'warning'],
  desk: ['with the desk', 'quiet'],
  'by-hand': ['by hand', 'warning'],
  unplaced: ['not calibrated', 'warning'],
  'out-of-reach': ['out of reach', 'warning'],
};

interface StatusRow {
  node: HTMLElement;
  fill: (title: string, word: string, tone: string, text: string) => void;
}

function statusRow(action: HTMLElement): StatusRow {
  const [mark, name, state] = [element('i'), element('b', 'wrap'), element('span')];
  const detail = element('span', 'detail quiet wrap');
  return {
    node: element('li', 'row', element('div', 'about', mark, name, state, detail), action),
    fill(title, word, tone, text) {
      [mark.className, state.className] = [`mark ${tone}`, `state ${tone}`];
      setText(name, (name.title = title));
      setText(state, word);
      setText(detail, text);
    },
  };
}

/** The outputs, cameras and fixtures of a running show. */
export class OutputPanel {
  private readonly outputs = new RowList(
    byId('output-list'),
    ({ id }: OutputView) => id,
    (output) => this.createOutputRow(output),
  );
  private readonly fixtures = new RowList(
    byId('fixture-list'),
    ({ name }: FixtureView) => name,
    (fixture) => this.createFixtureRow(fixture),
  );
  private calibration: FixturePanel | undefined;

  constructor(
    private readonly model: Model,
    private readonly ask: Ask,
  ) {}

  refresh(): void {
    const { show, fixtures } = this.model;
    byId('outputs-tab').hidden = !show;
    const on = show?.outputs.filter(({ state }) => state !== 'off') ?? [];
    const working = on.filter(({ state }) => state === 'ok').length;
    setText(byId('output-count'), `${working}/${on.length}`);
    byId('output-count').className = on.some(isInTrouble) || show?.refusal ? 'warning' : '';
    byId('refusal').hidden = !show?.refusal;
    setText(byId('refusal-text'), show?.refusal ?? '');
    byId('fixture-title').hidden = fixtures.length === 0;
    this.outputs.show(show?.outputs ?? []);
    this.fixtures.show(fixtures);
    this.calibration?.refresh();
  }

  private createOutputRow(first: OutputView): Row<OutputView> {
    let shown = first;
    const toggle = button('plain', '', () => this.switchOutput(shown));
    const { node, fill } = statusRow(toggle);
    return {
      node,
      show(output) {
        const { title, state, text, fixesPerS, canSwitch } = (shown = output);
        const word = state === 'ok' && fixesPerS > 0 ? `${Math.round(fixesPerS)} fixes/s` : state;
        fill(title, word, TONES[state], text);
        toggle.hidden = !canSwitch;
        setText(toggle, state === 'off' ? 'Turn on' : 'Turn off');
      },
    };
  }

  private switchOutput({ id, title, state }: OutputView): void {
    const submit = (): Promise<Answer> =>
      this.ask({ do: 'switch', output: id, isOn: state === 'off' });
    if (state === 'off') return void reportProblem('Cannot turn it on', submit);
    openForm({
      title: `Turn off ${title}?`,
      text: 'It gets no more positions. The show file keeps it, switched off.',
      confirm: 'Turn it off',
      danger: true,
      submit,
    });
  }

  private createFixtureRow({ name }: FixtureView): Row<FixtureView> {
    const { node, fill } = statusRow(button('plain', 'Calibrate', () => this.calibrate(name)));
    return {
      node,
      show({ state, performer, position }) {
        const place = position ? positionText(position) : 'No position yet';
        fill(name, ...FIXTURE_WORDS[state], performer ? `${performer} \u00b7 ${place}` : place);
      },
    };
  }

  private calibrate(name: string): void {
    const show = (panel: FixturePanel | undefined): void => {
      this.calibration = panel;
      this.model.selectedFixture = panel && name;
      byId('output-lists').hidden = !!panel;
      byId('calibration').replaceChildren(...(panel ? [panel.node] : []));
      panel?.refresh();
    };
    show(new FixturePanel(name, this.model, this.ask, () => show(undefined)));
  }
}
