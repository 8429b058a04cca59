import { readNumber } from '../../base/numbers.js';
import { LENGTH_UNITS, type Units } from '../../base/units.js';
import type { ErrorView } from '../views.js';
import { button, element, problemNotice } from './dom.js';

export interface Form {
  title: string;
  text: string;
  /** Lengths, unless `units` says otherwise. */
  numbers?: { label: string; value?: number; units?: Units }[];
  words?: { label: string; value: string; maxLength: number };
  confirm: string;
  /** It interrupts tracking. */
  danger?: boolean;
  /** There is nothing to go back to. */
  required?: boolean;
  submit(values: { numbers: number[]; words: string }): Promise<{ problem?: ErrorView }>;
}

export function textField(
  label: string,
  value = '',
): { node: HTMLElement; input: HTMLInputElement } {
  const input = element('input');
  Object.assign(input, { value, maxLength: 20, autocomplete: 'off', spellcheck: false });
  input.setAttribute('autocapitalize', 'off');
  return { node: element('label', '', label, input), input };
}

export const notANumber = (label: string): ErrorView => ({
  cause: `${label} is not a number.`,
  remedy: 'Write it like 2.5 or -0.75, with or without a unit.',
});

function open(title: string, content: HTMLElement): HTMLDialogElement {
  const dialog = element('dialog', '', content);
  content.prepend(element('h2', '', title));
  dialog.setAttribute('aria-label', title);
  dialog.onclose = () => dialog.remove();
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

export function showProblem(title: string, problem: ErrorView): void {
  const actions = element(
    'div',
    'actions',
    button('', 'Close', () => dialog.close()),
  );
  const dialog = open(title, element('div', 'stack', problemNotice(problem), actions));
}

/** For a command that needs no form. */
export async function reportProblem(
  title: string,
  answer: Promise<{ problem?: ErrorView }>,
): Promise<void> {
  const { problem } = await answer;
  if (problem) showProblem(title, problem);
}

/** It stays open, with all that was typed, until `submit` has worked. */
export function openForm(spec: Form): void {
  const labels = (spec.numbers ?? []).map(({ label }) => label);
  const numbers = (spec.numbers ?? []).map(({ label, value }) =>
    textField(label, value?.toString()),
  );
  const words = spec.words && textField(spec.words.label, spec.words.value);
  if (words && spec.words) words.input.maxLength = spec.words.maxLength;
  const fields = words ? [...numbers, words] : numbers;

  const cancel = button('', 'Cancel', () => dialog.close());
  cancel.hidden = spec.required === true;
  const confirm = element('button', spec.danger ? 'danger' : 'primary', spec.confirm);
  const actions = element('div', 'actions', cancel, confirm);
  const form = element('form', 'stack', element('p', 'quiet', spec.text), actions);
  if (fields.length > 0)
    actions.before(element('div', 'fields', ...fields.map(({ node }) => node)));

  async function submit(): Promise<ErrorView | undefined> {
    const values = numbers.map(({ input }, index) =>
      readNumber(input.value, spec.numbers?.[index].units ?? LENGTH_UNITS),
    );
    if (values.includes(undefined)) return notANumber(labels[values.indexOf(undefined)]);
    const typed = { numbers: values as number[], words: words?.input.value.trim() ?? '' };
    return (await spec.submit(typed)).problem;
  }

  form.onsubmit = async (event) => {
    event.preventDefault();
    form.querySelector('.problem')?.remove();
    // What has been sent cannot be called back, so the form does not offer to.
    confirm.disabled = cancel.disabled = true;
    const problem = await submit();
    confirm.disabled = cancel.disabled = false;
    if (!problem) dialog.close();
    else if (dialog.open) actions.before(problemNotice(problem));
    else showProblem(spec.title, problem);
  };
  const dialog = open(spec.title, form);
  dialog.oncancel = () => !spec.required;
  fields[0]?.input.select();
}
