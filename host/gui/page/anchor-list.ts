import type { AnchorInfo } from '../../base/feed.js';
import { anchorColour } from './colours.js';
import type { Ask } from './connection.js';
import { openForm } from './dialog.js';
import { button, byId, element, RowList, setText, type Row } from './dom.js';
import { anchorName, fixed, positionText } from './format.js';
import { isUnwell } from './health.js';
import type { Model } from './model.js';

function vitalsText({ volts, temperatureC, syncErrorPs, address }: AnchorInfo): string {
  const parts = [];
  if (volts !== undefined) parts.push(`${volts.toFixed(2)} V`);
  if (temperatureC !== undefined) parts.push(`${fixed(temperatureC, 0)} \u00b0C`);
  if (syncErrorPs !== undefined && address !== 0) parts.push(`sync ${Math.round(syncErrorPs)} ps`);
  return parts.join(' \u00b7 ');
}

export class AnchorList {
  private readonly rows = new RowList(
    byId('anchor-list'),
    ({ address }: AnchorInfo) => address,
    (anchor) => this.createRow(anchor),
  );

  constructor(
    private readonly model: Model,
    private readonly ask: Ask,
  ) {}

  refresh(): void {
    const { anchors } = this.model.site;
    const well = anchors.filter((anchor) => anchor.position && !isUnwell(anchor)).length;
    setText(byId('anchor-count'), `${well}/${anchors.length}`);
    byId('anchor-count').className = well < anchors.length ? 'warning' : '';
    this.rows.show([...anchors].sort((a, b) => a.address - b.address));
  }

  private createRow(first: AnchorInfo): Row<AnchorInfo> {
    let shown = first;
    const [mark, state] = [element('i', 'mark anchor'), element('span')];
    const [place, vitals] = [element('span', 'detail'), element('span', 'detail quiet')];
    mark.style.color = anchorColour(first.address);
    const name = element('b', '', anchorName(first.address));
    const edit = button('plain', 'Edit', () => this.askPosition(shown));
    return {
      node: element('li', 'row', element('div', 'about', mark, name, state, place, vitals), edit),
      show: (anchor) => {
        shown = anchor;
        state.className = `state clip ${isUnwell(anchor) ? 'warning' : 'good'}`;
        setText(state, anchor.health ?? '');
        setText(place, anchor.position ? positionText(anchor.position) : 'No position yet');
        setText(vitals, vitalsText(anchor));
        edit.hidden = !this.model.setup.master;
      },
    };
  }

  private askPosition({ address, position }: AnchorInfo): void {
    openForm({
      title: `Position of ${anchorName(address).toLowerCase()}`,
      text: 'Measure to the antenna; z is up. Tags use the new position at once.',
      numbers: [0, 1, 2].map((axis) => ({ label: `${'xyz'[axis]} (m)`, value: position?.[axis] })),
      confirm: 'Save',
      submit: ({ numbers: [x, y, z] }) => this.ask({ do: 'place', address, position: [x, y, z] }),
    });
  }
}
