import { NO_UNITS } from '../../base/units.js';
import type { Answer, TagView } from '../views.js';
import type { Ask } from './connection.js';
import { openForm, showProblem } from './dialog.js';
import { choiceField, fieldRow, numberField, textField, type Choice } from './fields.js';
import { LONGEST_NAME } from './limits.js';
import type { Model } from './model.js';

export function nameTag({ id, name, number }: TagView, model: Model, ask: Ask): void {
  const before = name === id ? '' : name;
  const words = textField('Name', before, LONGEST_NAME);
  const digits = numberField('Number', number, { units: NO_UNITS });
  const { canNumber } = model.setup;
  openForm({
    title: `Name tag ${id}`,
    text: `With no name, it goes by its id.${canNumber ? ' Desks know it by its number; a tag that has the new one gets the old one in exchange.' : ''}`,
    content: [canNumber ? fieldRow(words, digits) : fieldRow(words)],
    confirm: 'Save',
    async submit() {
      const [typed, wanted = number] = [words.input.value.trim(), digits.readOptional()];
      const named = typed === before ? {} : await ask({ do: 'name', tag: id, name: typed });
      if (named.problem || wanted === undefined || wanted === number) return named;
      return ask({ do: 'number', tag: id, number: wanted });
    },
  });
}

export function replaceTag({ id, name }: TagView, model: Model, ask: Ask): void {
  const spares = model.tags
    .filter((tag) => tag.id !== id)
    .map((tag): Choice => [tag.id, tag.name + (tag.lost ? ' (no fix)' : '')]);
  if (spares.length === 0) {
    const remedy =
      'Switch the spare on, and wait until it is listed. It must report, or be on a cable.';
    return showProblem('No spare', { cause: 'No other tag has been heard.', remedy });
  }
  // Nothing is chosen beforehand: a slip would take another performer's tag.
  const spare = choiceField('Spare tag', [['', 'Choose\u2026'], ...spares]);
  spare.input.required = true;
  openForm({
    title: `Replace ${name}`,
    text: 'The spare takes over this name and number, so lights and cameras follow it at once. Choose a tag that no other performer wears.',
    content: [fieldRow(spare)],
    confirm: 'Take over',
    submit: () => ask({ do: 'replace', tag: id, spare: spare.input.value }),
  });
}

export async function switchReports({ id, name }: TagView, ask: Ask): Promise<Answer> {
  const { reports, problem } = await ask({ do: 'reports', tag: id });
  if (problem) return { problem };
  openForm({
    title: `Reports of ${name} are ${reports ? 'on' : 'off'}`,
    text: reports
      ? 'It sends its positions to the master by radio. Switching that on again takes its cable.'
      : 'Its positions come only through its cable. With reports on, it sends them to the master by radio, and can be unplugged.',
    confirm: reports ? 'Turn reports off' : 'Turn reports on',
    danger: reports,
    submit: () => ask({ do: 'reports', tag: id, isOn: !reports }),
  });
  return {};
}
