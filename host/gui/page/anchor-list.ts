import type { AnchorInfo } from '../../base/feed.js';
import { counted } from '../../base/format.js';
import { editAnchor, findAndName } from './anchor-forms.js';
import { anchorColour } from './colours.js';
import type { Ask } from './connection.js';
import { button, byId, element, RowList, setPressed, setText, type Row } from './dom.js';
import { anchorLabel, anchorName, anchorTitle, fixed, nodeName, positionText } from './format.js';
import { isUnwell } from './health.js';
import type { Model } from './model.js';

/** A longer list no longer fits a screen. */
const MIN_ANCHORS_TO_SEARCH = 10;

const joined = (...parts: (string | false)[]): string => parts.filter(Boolean).join(' \u00b7 ');

const vitalsText = ({ volts, temperatureC }: AnchorInfo): string =>
  joined(
    volts !== undefined && `${fixed(volts, 2)} V`,
    temperatureC !== undefined && `${fixed(temperatureC, 0)} \u00b0C`,
  );

function syncText({ address, parent, hops, syncErrorPs, isRoot }: AnchorInfo): string {
  if (isRoot ?? address === 0)
    return address === 0 ? 'Keeps the time' : 'Keeps the time for the master';
  return joined(
    parent !== undefined && `Follows ${nodeName(parent)}`,
    hops !== undefined && counted(hops, 'hop'),
    syncErrorPs !== undefined && `sync ${Math.round(syncErrorPs)} ps`,
  );
}

const needsAttention = (anchor: AnchorInfo): boolean => !anchor.position || isUnwell(anchor);

/** `A2`, `0x02` and `2` mean that one anchor. Anything else is sought in names and states. */
function matches(anchor: AnchorInfo, sought: string): boolean {
  const address = /^(?:a|anchor )?(\d+|0x[\da-f]+)$/.exec(sought)?.[1];
  if (address !== undefined) return anchor.address === Number(address);
  const words = [anchorTitle(anchor), anchorLabel(anchor.address), anchor.health];
  return words.join(' ').toLowerCase().includes(sought);
}

export class AnchorList {
  private readonly rows = new RowList(
    byId('anchor-list'),
    ({ address }: AnchorInfo) => address,
    (anchor) => this.createRow(anchor),
  );
  private readonly search = byId<HTMLInputElement>('anchor-search');
  private isTroubleOnly = false;

  constructor(
    private readonly model: Model,
    private readonly ask: Ask,
    private readonly redraw: () => void,
  ) {
    this.search.oninput = () => this.refresh();
    byId('anchor-trouble').onclick = () => {
      this.isTroubleOnly = !this.isTroubleOnly;
      this.refresh();
    };
    byId('anchor-find').onclick = () => {
      const addresses = this.listed().map(({ address }) => address);
      findAndName(model, ask, addresses);
    };
  }

  refresh(): void {
    const { anchors } = this.model.site;
    const unwell = anchors.filter(needsAttention).length;
    setText(byId('anchor-count'), `${anchors.length - unwell}/${anchors.length}`);
    byId('anchor-count').className = unwell > 0 ? 'warning' : '';
    const isLong = anchors.length >= MIN_ANCHORS_TO_SEARCH;
    if (!isLong) this.search.value = '';
    this.isTroubleOnly &&= isLong && unwell > 0;
    this.search.hidden = !isLong;
    byId('anchor-trouble').hidden = !isLong || unwell === 0;
    setText(byId('anchor-trouble'), `${unwell} to check`);
    setPressed(byId('anchor-trouble'), this.isTroubleOnly);
    byId('anchor-find').hidden = !this.model.setup.master;
    byId('anchor-tools').hidden = !isLong && !this.model.setup.master;
    byId('anchor-list').dataset.empty = anchors.length
      ? 'No anchor matches.'
      : 'No anchor has been heard yet.';
    this.rows.show(this.listed());
  }

  /** Brings the chosen anchor's row into view. */
  reveal(): void {
    this.search.value = '';
    this.isTroubleOnly = false;
    this.refresh();
    const row = byId('anchor-list').querySelector('.chosen');
    // Only the list scrolls: on a phone, the map that was tapped must stay on the screen.
    const topPx = byId('anchor-tools').offsetHeight + byId('anchors').getBoundingClientRect().top;
    if (row) byId('anchors').scrollTop += row.getBoundingClientRect().top - topPx;
  }

  private listed(): AnchorInfo[] {
    const sought = this.search.value.trim().toLowerCase();
    return this.model.site.anchors
      .filter((anchor) => matches(anchor, sought))
      .filter((anchor) => !this.isTroubleOnly || needsAttention(anchor))
      .sort((a, b) => a.address - b.address);
  }

  private createRow(first: AnchorInfo): Row<AnchorInfo> {
    let shown = first;
    const { address } = first;
    const [mark, state, name] = [element('i', 'mark anchor'), element('span'), element('bdi')];
    const [place, vitals] = [element('span'), element('span', 'quiet aside')];
    const sync = element('span', 'detail quiet');
    mark.style.color = anchorColour(address);
    const title = element('span', 'clip', element('b', '', anchorName(address)), name);
    const where = element('span', 'detail spread', place, vitals);
    const about = element('div', 'about', mark, title, state, where, sync);
    about.onclick = () => {
      this.model.selectedAnchor = this.model.selectedAnchor === address ? undefined : address;
      this.redraw();
    };
    const edit = button('plain', 'Edit', () => editAnchor(shown, this.ask));
    const node = element('li', 'row', about, edit);
    return {
      node,
      show: (anchor) => {
        shown = anchor;
        node.classList.toggle('chosen', address === this.model.selectedAnchor);
        state.className = `state clip ${isUnwell(anchor) ? 'warning' : 'good'}`;
        setText(name, anchor.name ?? '');
        setText(state, anchor.health ?? '');
        setText(place, anchor.position ? positionText(anchor.position) : 'No position yet');
        setText(vitals, vitalsText(anchor));
        setText(sync, syncText(anchor));
        edit.hidden = !this.model.setup.master;
      },
    };
  }
}
