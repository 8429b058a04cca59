import { UwbError } from '../../base/errors.js';
import type { Vec3 } from '../../base/geometry.js';
import { ANGLE_UNITS } from '../../base/units.js';
import type { Answer, Placement } from '../views.js';
import type { Connection } from './connection.js';
import { openForm, reportProblem } from './dialog.js';
import { button, element, section, setText } from './dom.js';
import { fieldRow, fileButton, numberField } from './fields.js';
import { fixed } from './format.js';
import type { MapView } from './map.js';
import type { Model } from './model.js';
import { placeField } from './place-field.js';
import { placementBy, spotAt, type Match } from './placement.js';
import { forUpload } from './plan-image.js';

const rounded = (value: number): number => Number(value.toFixed(3));

/** Chooses the floor plan's image, and lays it under the site. */
export class PlanPanel {
  readonly node: HTMLElement;
  private readonly about = element('p', 'quiet');
  private readonly tools: HTMLElement;

  constructor(
    private readonly model: Model,
    private readonly link: Pick<Connection, 'ask' | 'putPlan'>,
    private readonly map: Pick<MapView, 'pick'>,
  ) {
    const choose = fileButton('Choose image', 'image/*', (file) => {
      void reportProblem('Cannot use that image', async () => link.putPlan(await forUpload(file)));
    });
    this.tools = element(
      'div',
      'buttons',
      button('primary', 'Match two points', () => void this.matchPoint()),
      button('', 'Adjust', () => this.adjust()),
      button('', 'Remove', () => this.remove()),
    );
    this.node = section('Floor plan', [choose], this.about, this.tools);
  }

  private get placement(): Placement | undefined {
    return this.model.setup.floorPlan?.placement;
  }

  refresh(): void {
    const { placement } = this;
    this.tools.hidden = !placement;
    setText(
      this.about,
      placement
        ? `It is drawn ${fixed(placement.widthM, 2)} m wide. To place and scale it, match two points that are far apart.`
        : 'An image of the room, to lie under the map.',
    );
  }

  private async matchPoint(first?: Match): Promise<void> {
    const tapped = await this.map.pick(
      first ? 'Tap a second point, far from the first.' : 'Tap a point of the plan that you know.',
    );
    const { placement } = this;
    if (!tapped || !placement) return;
    const place = placeField(this.model, 'That point is', { withHeight: false });
    let match: Match | undefined;
    openForm({
      title: first ? 'Second point' : 'First point',
      text: 'Say where in the site the point that you tapped is.',
      content: [place.node],
      confirm: first ? 'Place the plan' : 'Next',
      submit: () => {
        const [x, y] = place.read() as Vec3;
        match = { spot: spotAt(placement, tapped), placeM: [x, y] };
        return first ? this.placeBy(first, match) : Promise.resolve({});
      },
      onClose: (isDone) => void (isDone && !first && this.matchPoint(match)),
    });
  }

  private placeBy(first: Match, second: Match): Promise<Answer> {
    const placement = placementBy(first, second);
    if (placement) return this.link.ask({ do: 'place-plan', placement });
    const remedy = 'Take two points that are far apart, on the plan and in the room.';
    throw new UwbError('bad-input', 'The two points are the same.', remedy);
  }

  private adjust(): void {
    if (!this.placement) return;
    const { centreM, widthM, turnDeg } = this.placement;
    const [x, y] = centreM.map((m, axis) => numberField(`Centre ${'xy'[axis]} (m)`, rounded(m)));
    const width = numberField('Width (m)', rounded(widthM));
    const turn = numberField('Turned left (\u00b0)', rounded(turnDeg), { units: ANGLE_UNITS });
    openForm({
      title: 'Floor plan',
      text: 'The width is that of the whole image, in the room.',
      content: [fieldRow(width, turn), fieldRow(x, y)],
      confirm: 'Save',
      submit: () =>
        this.link.ask({
          do: 'place-plan',
          placement: { centreM: [x.read(), y.read()], widthM: width.read(), turnDeg: turn.read() },
        }),
    });
  }

  private remove(): void {
    openForm({
      title: 'Remove the floor plan?',
      text: 'It goes for every browser, with its placing.',
      confirm: 'Remove plan',
      danger: true,
      submit: () => this.link.ask({ do: 'remove-plan' }),
    });
  }
}
