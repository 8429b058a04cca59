import { UwbError } from '../../base/errors.js';
import type { Answer, ErrorView } from '../views.js';
import { button, element, problemNotice } from './dom.js';

export interface Form {
  title: string;
  text: string;
  content?: HTMLElement[];
  confirm: string;
  /** It interrupts tracking, or drops something. */
  danger?: boolean;
  /** There is nothing to go back to. */
  required?: boolean;
  submit(): Promise<Answer>;
  onClose?(isDone: boolean): void;
}

/** What was typed wrongly becomes the answer, like the server's refusals. */
async function attempt(action: () => Promise<Answer>): Promise<Answer> {
  try {
    return await action();
  } catch (error) {
    if (!(error instanceof UwbError)) throw error;
    return { problem: { cause: error.message, remedy: error.remedy } };
  }
}

function open(title: string, content: HTMLElement): HTMLDialogElement {
  const dialog = element('dialog', '', content);
  content.prepend(element('h2', '', title));
  dialog.setAttribute('aria-label', title);
  dialog.addEventListener('close', () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

export function showMessage(title: string, ...content: HTMLElement[]): void {
  const close = button('', 'Close', () => dialog.close());
  const dialog = open(title, element('div', 'stack', ...content, element('div', 'actions', close)));
}

export const showProblem = (title: string, problem: ErrorView): void =>
  showMessage(title, problemNotice(problem));

/** For a command that needs no form. */
export async function reportProblem(title: string, action: () => Promise<Answer>): Promise<Answer> {
  const answer = await attempt(action);
  if (answer.problem) showProblem(title, answer.problem);
  return answer;
}

/** It rests until the answer has come, so that a double tap does nothing twice. */
export function commandButton(
  className: string,
  label: string,
  action: () => Promise<Answer>,
  failure = `Cannot ${label.toLowerCase()}`,
): HTMLButtonElement {
  const node = button(className, label, () => {
    node.disabled = true;
    void reportProblem(failure, action).finally(() => (node.disabled = false));
  });
  return node;
}

/** It stays open, with all that was typed, until `submit` has worked. */
export function openForm(spec: Form): HTMLDialogElement {
  const cancel = button('', 'Cancel', () => dialog.close());
  cancel.hidden = spec.required === true;
  const confirm = element('button', spec.danger ? 'danger' : 'primary', spec.confirm);
  const actions = element('div', 'actions', cancel, confirm);
  const about = element('p', 'quiet', spec.text);
  const form = element('form', 'stack', about, ...(spec.content ?? []), actions);

  let isDone = false;
  form.onsubmit = async (event) => {
    event.preventDefault();
    form.querySelector('.problem')?.remove();
    // What has been sent cannot be called back, so the form does not offer to.
    confirm.disabled = cancel.disabled = true;
    const { problem } = await attempt(() => spec.submit());
    confirm.disabled = cancel.disabled = false;
    isDone = !problem;
    if (!problem) dialog.close();
    else if (dialog.open) actions.before(problemNotice(problem));
    else showProblem(spec.title, problem);
  };
  const dialog = open(spec.title, form);
  dialog.oncancel = () => !spec.required;
  dialog.onclose = () => spec.onClose?.(isDone);
  if (document.activeElement instanceof HTMLInputElement) document.activeElement.select();
  return dialog;
}
