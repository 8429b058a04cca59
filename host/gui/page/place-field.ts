import type { Vec3 } from '../../base/geometry.js';
import { element } from './dom.js';
import { choiceField, fieldRow, numberField, type Choice } from './fields.js';
import { anchorTitle } from './format.js';
import type { Model } from './model.js';

const TYPED = 'typed';
const TAG = 'tag:';

export interface PlaceField {
  node: HTMLElement;
  read(): Vec3 | { tag: string };
}

/** A place in the site: typed in, that of an anchor, or with `withTags` wherever a tag stands. */
export function placeField(
  { site, picture }: Model,
  label: string,
  { withTags = false, withHeight = true, chosen = TYPED } = {},
): PlaceField & { choice: HTMLSelectElement } {
  const tags = withTags ? picture.tags.filter(({ fix, lost }) => fix && !lost) : [];
  const anchors = site.anchors.filter(({ position }) => position);
  const choices: Choice[] = [
    [TYPED, 'A measured point'],
    ...tags.map(({ id, name }): Choice => [TAG + id, `Tag ${name}, held still`]),
    ...anchors.map((anchor): Choice => [String(anchor.address), anchorTitle(anchor)]),
  ];
  const kind = choiceField(label, choices, chosen);
  const numbers = [...(withHeight ? 'xyz' : 'xy')].map((axis) =>
    numberField(`${axis} (m)`, axis === 'z' ? 0 : undefined),
  );
  const typed = fieldRow(...numbers);
  const showTyped = (): void => void (typed.hidden = kind.input.value !== TYPED);
  kind.input.onchange = showTyped;
  showTyped();
  return {
    node: element('div', 'stack', fieldRow(kind), typed),
    choice: kind.input,
    read() {
      const { value } = kind.input;
      if (value.startsWith(TAG)) return { tag: value.slice(TAG.length) };
      const position = anchors.find(({ address }) => String(address) === value)?.position;
      const [x, y, z = 0] = position ?? numbers.map((field) => field.read());
      return [x, y, z];
    },
  };
}
