import type { TagView } from '../views.js';
import { tagColour } from './colours.js';
import type { Ask } from './connection.js';
import { commandButton } from './dialog.js';
import { button, byId, element, RowList, setPressed, setText, type Row } from './dom.js';
import { lengthText, positionText, rateText } from './format.js';
import type { Model } from './model.js';
import { nameTag, replaceTag, switchReports } from './tag-forms.js';

const WHY_LOST: Record<NonNullable<TagView['lost']>, string> = {
  'too-few-anchors': 'It hears too few anchors. Clear its line of sight.',
  'bad-geometry': 'The anchors cannot place it here. See Coverage.',
  inconsistent: 'Its measurements disagree. Check the anchors\u2019 positions.',
  'no-sync': 'It does not hear the network. Bring it nearer to the anchors.',
  silent: 'Nothing comes from it. It is off, unplugged or out of reach.',
  ended: 'The source has ended.',
  unheard: 'The show lists it, but it has not been heard. Is it on, and its id right?',
};

function placeText({ fix, lost }: TagView, isRunning: boolean | undefined): string {
  if (!lost) return fix ? positionText(fix.position) : 'Waiting for a fix.';
  return isRunning === false && lost !== 'ended'
    ? 'The rounds are stopped. Press Start.'
    : WHY_LOST[lost];
}

function qualityText({ fix, lost }: TagView): string {
  if (!fix) return '';
  if (lost) return `Last at ${positionText(fix.position)}`;
  const { truth, position } = fix;
  const parts = [`\u00b1${lengthText(fix.bound95M)}`, `${fix.anchorsUsed} anchors`];
  if (truth)
    parts.push(`off by ${lengthText(Math.hypot(...truth.map((m, i) => m - position[i])))}`);
  return parts.join(' \u00b7 ');
}

export class TagList {
  private readonly rows = new RowList(
    byId('tag-list'),
    ({ id }: TagView) => id,
    (tag) => this.createRow(tag),
  );

  constructor(
    private readonly model: Model,
    private readonly ask: Ask,
    private readonly select: (tag: string) => void,
  ) {}

  refresh(): void {
    const { tags } = this.model;
    const live = tags.filter(({ fix, lost }) => fix && !lost).length;
    setText(byId('tag-count'), `${live}/${tags.length}`);
    byId('tag-count').className = live < tags.length ? 'warning' : '';
    this.rows.show(tags);
  }

  private createRow(first: TagView): Row<TagView> {
    const { model, ask } = this;
    let shown = first;
    const [mark, name, state] = [element('i', 'mark'), element('b'), element('span')];
    const number = element('span', 'number');
    const [place, quality] = [element('span', 'detail'), element('span', 'detail quiet')];
    const about = button('about', '', () => this.select(first.id));
    about.append(mark, element('span', 'clip', number, name), state, place, quality);
    about.title = `Tag ${first.id}`;
    const rename = button('plain', 'Name', () => nameTag(shown, model, ask));
    const replace = button('', 'Replace with a spare', () => replaceTag(shown, model, ask));
    const reports = commandButton('', 'Reports', () => switchReports(shown, ask), 'No reports');
    const more = element('div', 'buttons', replace, reports);
    const node = element('li', 'row', about, rename, more);
    return {
      node,
      show: (tag) => {
        const { fix, lost, id } = (shown = tag);
        const isChosen = id === model.selected;
        mark.style.color = lost === 'unheard' ? '' : tagColour(tag.index);
        node.classList.toggle('lost', lost !== undefined);
        node.classList.toggle('chosen', isChosen);
        setPressed(about, isChosen);
        setText(number, tag.number?.toString() ?? '');
        setText(name, tag.name);
        state.className = `state ${lost ? 'warning' : 'quiet'}`;
        setText(state, lost ? (fix ? 'LOST' : 'NO FIX') : rateText(tag.rateHz));
        setText(place, placeText(tag, model.site.running));
        setText(quality, qualityText(tag));
        replace.hidden = !model.setup.canReplace;
        reports.hidden = !model.setup.master;
        more.hidden = !isChosen || (replace.hidden && reports.hidden);
      },
    };
  }
}
