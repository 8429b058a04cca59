import type { TagView } from '../views.js';
import { tagColour } from './colours.js';
import type { Ask } from './connection.js';
import { openForm } from './dialog.js';
import { button, byId, element, RowList, setPressed, setText, type Row } from './dom.js';
import { lengthText, positionText, rateText } from './format.js';
import { LONGEST_NAME } from './limits.js';
import type { Model } from './model.js';

const WHY_LOST: Record<NonNullable<TagView['lost']>, string> = {
  'too-few-anchors': 'It hears too few anchors. Clear its line of sight.',
  'bad-geometry': 'The anchors cannot place it here. See Coverage.',
  inconsistent: 'Its measurements disagree. Check the anchors\u2019 positions.',
  'no-sync': 'It does not hear the master. Check that rounds run.',
  silent: 'Nothing comes from it. Check its power and its cable.',
  ended: 'The source has ended.',
};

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
    const { tags } = this.model.picture;
    const live = tags.filter(({ fix, lost }) => fix && !lost).length;
    setText(byId('tag-count'), `${live}/${tags.length}`);
    byId('tag-count').className = live < tags.length ? 'warning' : '';
    this.rows.show(tags);
  }

  private createRow(first: TagView): Row<TagView> {
    let shown = first;
    const [mark, name, state] = [element('i', 'mark'), element('b', 'clip'), element('span')];
    const [place, quality] = [element('span', 'detail'), element('span', 'detail quiet')];
    const about = button('about', '', () => this.select(first.id));
    about.append(mark, name, state, place, quality);
    about.title = `Tag ${first.id}`;
    const rename = button('plain', 'Name', () => this.askName(shown));
    const node = element('li', 'row', about, rename);
    return {
      node,
      show: (tag) => {
        const { fix, lost, id } = (shown = tag);
        mark.style.color = tagColour(tag.index);
        node.classList.toggle('lost', lost !== undefined);
        setPressed(about, id === this.model.selected);
        setText(name, tag.name);
        state.className = `state ${lost ? 'warning' : 'quiet'}`;
        setText(state, lost ? (fix ? 'LOST' : 'NO FIX') : rateText(tag.rateHz));
        setText(
          place,
          lost ? WHY_LOST[lost] : fix ? positionText(fix.position) : 'Waiting for a fix.',
        );
        setText(quality, qualityText(tag));
      },
    };
  }

  private askName({ id, name }: TagView): void {
    openForm({
      title: `Name tag ${id}`,
      text: 'Leave it empty to go back to the id.',
      words: { label: 'Name', value: name === id ? '' : name, maxLength: LONGEST_NAME },
      confirm: 'Save',
      submit: ({ words }) => this.ask({ do: 'name', tag: id, name: words }),
    });
  }
}
