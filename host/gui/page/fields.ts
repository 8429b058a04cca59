// The parts of a form. Reading one that holds nonsense throws a `UwbError`, which the form shows.
import { UwbError } from '../../base/errors.js';
import { readNumber } from '../../base/numbers.js';
import { LENGTH_UNITS, type Units } from '../../base/units.js';
import { element } from './dom.js';

export interface Field<Input> {
  node: HTMLElement;
  input: Input;
}

export interface NumberField extends Field<HTMLInputElement> {
  read(): number;
  /** Undefined while it is empty. */
  readOptional(): number | undefined;
}

export function textField(label: string, value = '', maxLength = 20): Field<HTMLInputElement> {
  const input = element('input');
  Object.assign(input, { value, maxLength, autocomplete: 'off', spellcheck: false });
  input.setAttribute('autocapitalize', 'off');
  return { node: element('label', '', label, input), input };
}

/** Phones get the full keyboard: some number pads have no minus sign, and none has units. */
export function numberField(
  label: string,
  value?: number,
  { units = LENGTH_UNITS, called = label }: { units?: Units; called?: string } = {},
): NumberField {
  const field = textField(label, value?.toString());
  const read = (): number => {
    const number = readNumber(field.input.value, units);
    if (number !== undefined) return number;
    const remedy = 'Write it like 2.5 or -0.75, with or without a unit.';
    throw new UwbError('bad-input', `${called} is not a number.`, remedy);
  };
  return { ...field, read, readOptional: () => (field.input.value.trim() ? read() : undefined) };
}

export type Choice = readonly [value: string, text: string];

export function choiceField(
  label: string,
  choices: readonly Choice[],
  chosen?: string,
): Field<HTMLSelectElement> {
  const options = choices.map(([value, text]) => new Option(text, value, false, value === chosen));
  const input = element('select', '', ...options);
  input.setAttribute('aria-label', label);
  return { node: element('label', '', label, input), input };
}

export function checkbox(label: string): Field<HTMLInputElement> {
  const input = element('input');
  input.type = 'checkbox';
  return { node: element('label', 'check', input, label), input };
}

/** Side by side. */
export const fieldRow = (...fields: { node: HTMLElement }[]): HTMLElement =>
  element('div', 'fields', ...fields.map(({ node }) => node));

/** A button that opens the browser's file chooser. */
export function fileButton(label: string, accept: string, take: (file: File) => void): HTMLElement {
  const input = Object.assign(element('input'), { type: 'file', accept, hidden: true });
  input.onchange = () => {
    const file = input.files?.[0];
    // So that the same file can be chosen again.
    input.value = '';
    if (file) take(file);
  };
  const opener = Object.assign(element('button', '', label), { onclick: () => input.click() });
  return element('span', '', opener, input);
}
