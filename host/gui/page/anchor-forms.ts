import type { AnchorInfo } from '../../base/feed.js';
import type { Answer } from '../views.js';
import type { Ask } from './connection.js';
import { commandButton, openForm } from './dialog.js';
import { element, problemNotice } from './dom.js';
import { fieldRow, numberField, textField, type Field } from './fields.js';
import { anchorName, nodeName } from './format.js';
import { LONGEST_NAME } from './limits.js';
import type { Model } from './model.js';

/** Time to look along a truss. A board stops by itself, should the page be closed. */
const BLINK_S = 30;

type NameField = Field<HTMLInputElement> & { save: () => Promise<Answer> };

function nameField({ address, name = '' }: AnchorInfo, ask: Ask): NameField {
  const field = textField('Name', name, LONGEST_NAME);
  field.input.placeholder = 'Such as Truss left';
  const save = (): Promise<Answer> => {
    const typed = field.input.value.trim();
    return typed === name ? Promise.resolve({}) : ask({ do: 'name-anchor', address, name: typed });
  };
  return { ...field, save };
}

export function editAnchor(anchor: AnchorInfo, ask: Ask): void {
  const { address, position } = anchor;
  const name = nameField(anchor, ask);
  const axes = [...'xyz'].map((axis, index) => numberField(`${axis} (m)`, position?.[index]));
  const blink = (): Promise<Answer> => ask({ do: 'blink', address, seconds: BLINK_S });
  openForm({
    title: anchorName(address),
    text: 'Measure to the antenna; z is up. Tags use a new position at once.',
    content: [
      fieldRow(...axes),
      fieldRow(name),
      commandButton('', 'Blink its LEDs', blink, 'Cannot blink'),
    ],
    confirm: 'Save',
    async submit() {
      const isUnchanged = axes.every((field, index) => field.readOptional() === position?.[index]);
      const [x, y, z] = isUnchanged ? [] : axes.map((field) => field.read());
      const named = await name.save();
      if (named.problem || isUnchanged) return named;
      return ask({ do: 'place', address, position: [x, y, z] });
    },
  });
}

/** Blinks one board after another, for someone who walks along the rig and names each. */
export function findAndName(model: Model, ask: Ask, addresses: readonly number[], at = 0): void {
  const address = addresses[at];
  const anchor = model.site.anchors.find((one) => one.address === address);
  const isLast = at >= addresses.length - 1;
  const next = (): void => void (isLast || findAndName(model, ask, addresses, at + 1));
  if (!anchor) return next();

  const name = nameField(anchor, ask);
  const state = element('div', '', 'Asking it to blink\u2026');
  let isOpen = true;
  let timer: ReturnType<typeof setTimeout> | undefined;
  const blink = async (): Promise<void> => {
    const { problem } = await ask({ do: 'blink', address, seconds: BLINK_S });
    if (isOpen) timer = setTimeout(() => void blink(), (BLINK_S * 1000) / 2);
    const text = `The LEDs of ${nodeName(address)} are blinking.`;
    state.replaceChildren(problem ? problemNotice(problem) : element('b', 'good', text));
  };
  void blink();
  model.selectedAnchor = address;
  openForm({
    title: `${anchorName(address)} (${at + 1} of ${addresses.length})`,
    text: 'Find the board, and name it after the place where it hangs.',
    content: [state, fieldRow(name)],
    confirm: isLast ? 'Save and finish' : 'Save and next',
    submit: name.save,
    onClose(isDone) {
      isOpen = false;
      clearTimeout(timer);
      model.selectedAnchor = undefined;
      void ask({ do: 'blink', address, seconds: 0 });
      if (isDone) next();
    },
  });
}
