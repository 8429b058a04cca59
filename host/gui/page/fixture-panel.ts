import type { Answer, FixtureView } from '../views.js';
import type { Ask } from './connection.js';
import { commandButton, openForm } from './dialog.js';
import { button, Changing, element, problemNotice, setPressed, setText } from './dom.js';
import { fixed } from './format.js';
import type { Model } from './model.js';
import { placeField } from './place-field.js';

const STEPS_DEG = [10, 1, 0.1];
const ABOUT =
  'Put the centre of the beam on a point that you know, and add it. Take four or more, far apart, one of them well above the floor.';

type Axis = 'panDeg' | 'tiltDeg';

/** Finds where a fixture hangs, from the points that its beam is aimed at. */
export class FixturePanel {
  readonly node: HTMLElement;
  private readonly sliders = { panDeg: this.slider('Pan'), tiltDeg: this.slider('Tilt') };
  private readonly result = element('div');
  private readonly points = new Changing<FixtureView['sightings']>((all) => this.listOf(all));
  private stepDeg = 1;
  private placeKind: string | undefined;
  /** Where the beam has been sent by hand. It may not have got there, nor been told, yet. */
  private wanted: Record<Axis, number> | undefined;
  private sending: Promise<void> | undefined;

  constructor(
    private readonly name: string,
    private readonly model: Model,
    private readonly ask: Ask,
    onDone: () => void,
  ) {
    const done = commandButton('', 'Done', async () => {
      await this.sending;
      onDone();
      return this.fixture?.state === 'by-hand' || this.wanted
        ? ask({ do: 'release', fixture: name })
        : {};
    });
    const steps = STEPS_DEG.map((stepDeg) =>
      button('', `${stepDeg}\u00b0`, () => chooseStep(stepDeg)),
    );
    const chooseStep = (stepDeg: number): void => {
      this.stepDeg = stepDeg;
      steps.forEach((node, index) => setPressed(node, STEPS_DEG[index] === stepDeg));
    };
    chooseStep(this.stepDeg);
    const add = button('primary', 'Add point', () => this.askPoint());
    this.node = element(
      'div',
      'stack',
      element('div', 'heading', element('h3', 'clip', name), done),
      element('p', 'quiet', ABOUT),
      element('div', '', this.axisRow('panDeg'), this.axisRow('tiltDeg')),
      element('div', 'heading', element('div', 'segments', ...steps), add),
      this.result,
      this.points.node,
    );
  }

  private get fixture(): FixtureView | undefined {
    return this.model.fixtures.find(({ name }) => name === this.name);
  }

  refresh(): void {
    const { fixture } = this;
    if (!fixture) return;
    this.points.show(fixture.sightings);
    const ranges = { panDeg: fixture.panRangeDeg, tiltDeg: fixture.tiltRangeDeg };
    for (const axis of ['panDeg', 'tiltDeg'] as const) {
      const { input, value } = this.sliders[axis];
      const angleDeg = (this.wanted ?? fixture)[axis];
      [input.min, input.max] = ranges[axis].map(String);
      input.value = String(angleDeg);
      setText(value, `${fixed(angleDeg, 1)}\u00b0`);
    }
  }

  private slider(label: string): { label: string; input: HTMLInputElement; value: HTMLElement } {
    const input = Object.assign(element('input'), { type: 'range', step: 'any' });
    input.setAttribute('aria-label', label);
    return { label, input, value: element('span') };
  }

  private axisRow(axis: Axis): HTMLElement {
    const { label, input, value } = this.sliders[axis];
    input.oninput = () => this.turn(axis, () => Number(input.value));
    const [less, more] = [-1, 1].map((sign) => {
      const node = button('', sign < 0 ? '\u2212' : '+', () =>
        this.turn(axis, (angleDeg) => angleDeg + sign * this.stepDeg),
      );
      node.setAttribute('aria-label', `${label} ${sign < 0 ? 'less' : 'more'}`);
      return node;
    });
    const name = element('span', '', element('b', '', label), value);
    return element('div', 'jog', name, less, input, more);
  }

  private turn(axis: Axis, change: (angleDeg: number) => number): void {
    const { fixture } = this;
    if (!fixture) return;
    const { panDeg, tiltDeg } = this.wanted ?? fixture;
    const [least, most] = axis === 'panDeg' ? fixture.panRangeDeg : fixture.tiltRangeDeg;
    const angles = { panDeg, tiltDeg };
    this.wanted = { ...angles, [axis]: Math.min(most, Math.max(least, change(angles[axis]))) };
    this.refresh();
    this.sending ??= this.send().finally(() => (this.sending = undefined));
  }

  /** One command at a time, so that a dragged slider builds no queue. */
  private async send(): Promise<void> {
    for (let sent; this.wanted && sent !== this.wanted;) {
      sent = this.wanted;
      const { problem } = await this.ask({ do: 'jog', fixture: this.name, ...sent });
      if (!problem) continue;
      this.wanted = undefined;
      this.result.replaceChildren(problemNotice(problem));
    }
  }

  private askPoint(): void {
    const options = { withTags: true, chosen: this.placeKind };
    const place = placeField(this.model, 'The beam is on', options);
    openForm({
      title: 'Add point',
      text: 'A tag is measured for a second. A taped point is more exact.',
      content: [place.node],
      confirm: 'Add',
      submit: async () => {
        const at = place.read();
        this.placeKind = place.choice.value;
        await this.sending;
        return this.tell(
          await this.ask({ do: 'sight', fixture: this.name, at: 'tag' in at ? at : [...at] }),
        );
      },
    });
  }

  private tell(answer: Answer): Answer {
    const notes = answer.notes?.map((text) => element('p', 'notice plain', text));
    if (notes) this.result.replaceChildren(...notes);
    return answer;
  }

  private listOf(sightings: FixtureView['sightings']): HTMLElement[] {
    const forget = async (index?: number): Promise<Answer> =>
      this.tell(await this.ask({ do: 'forget', fixture: this.name, index }));
    const rows = sightings.map(({ point, missDeg }, index) =>
      element(
        'div',
        'heading',
        element('span', 'point', `${index + 1}.  (${point.map((m) => fixed(m, 2)).join(', ')})`),
        element('span', 'quiet', missDeg === undefined ? '' : `${fixed(missDeg, 1)}\u00b0 off`),
        commandButton('plain', 'Remove', () => forget(index)),
      ),
    );
    const startAgain = button('plain', 'Start again', () =>
      openForm({
        title: 'Remove all points?',
        text: 'For a fixture that has been moved. It cannot follow until it is calibrated again.',
        confirm: 'Remove all',
        danger: true,
        submit: () => forget(),
      }),
    );
    return rows.length > 0 ? [element('div', '', ...rows, startAgain)] : [];
  }
}
