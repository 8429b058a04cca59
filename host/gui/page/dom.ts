// All text reaches the page through these, as text nodes. Nothing here parses markup, and the
// content security policy forbids it.
import type { ErrorView } from '../views.js';

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className = '',
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

export function button(className: string, label: string, action: () => void): HTMLButtonElement {
  const node = element('button', className, label);
  node.type = 'button';
  node.onclick = action;
  return node;
}

/** Leaves an unchanged node alone, which keeps a selection and spares a screen reader. */
export function setText(node: HTMLElement, text: string): void {
  if (node.textContent !== text) node.textContent = text;
}

export function setPressed(node: HTMLElement, pressed: boolean): void {
  node.setAttribute('aria-pressed', String(pressed));
}

export function problemNotice({ cause, remedy }: ErrorView): HTMLElement {
  const notice = element(
    'p',
    'notice problem',
    element('b', '', cause),
    element('span', '', remedy),
  );
  notice.setAttribute('role', 'alert');
  return notice;
}

/** A titled part of a panel, with its buttons beside the title. */
export function section(title: string, buttons: Node[], ...content: Node[]): HTMLElement {
  const heading = element('div', 'heading', element('h3', '', title), ...buttons);
  return element('div', 'section stack', heading, ...content);
}

/** Content that is built anew when its data changes, and otherwise stays under the finger. */
export class Changing<Data> {
  readonly node = element('div', 'stack');
  private shown: string | undefined;

  constructor(private readonly build: (data: Data) => Node[]) {}

  show(data: Data): void {
    const text = JSON.stringify([data]);
    if (text !== this.shown) this.node.replaceChildren(...this.build(data));
    this.shown = text;
  }
}

export interface Row<Item> {
  node: HTMLElement;
  show?(item: Item): void;
}

/** Keeps one row for each key, in place, so that a button under a finger is not replaced. */
export class RowList<Item> {
  private readonly rows = new Map<string | number, Row<Item>>();

  constructor(
    private readonly parent: HTMLElement,
    private readonly keyOf: (item: Item) => string | number,
    private readonly create: (item: Item) => Row<Item>,
  ) {}

  show(items: readonly Item[]): void {
    const keys = new Set(items.map(this.keyOf));
    for (const [key, row] of this.rows) {
      if (keys.has(key)) continue;
      row.node.remove();
      this.rows.delete(key);
    }
    items.forEach((item, index) => {
      const row = this.rows.get(this.keyOf(item)) ?? this.create(item);
      this.rows.set(this.keyOf(item), row);
      const present = this.parent.children.item(index);
      if (present !== row.node) this.parent.insertBefore(row.node, present);
      row.show?.(item);
    });
  }
}
