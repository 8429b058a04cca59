import { UwbError } from '../../base/errors.js';
import type { AnchorInfo } from '../../base/feed.js';
import type { SurveyCommand } from '../commands.js';
import { element, RowList, setText, type Row } from './dom.js';
import { checkbox, numberField, type NumberField } from './fields.js';
import { anchorName, anchorTitle, nodeName } from './format.js';

const FRAME_LABELS = {
  origin: 'At the origin',
  xAxis: 'Along +x',
  left: 'On the +y side',
  up: 'Hangs high',
} as const;

function fold(title: string, text: string, content: HTMLElement): HTMLElement {
  const body = element('div', 'stack', element('p', 'quiet', text), content);
  return element('details', '', element('summary', '', title), body);
}

/** What the crew knows beforehand. All of it is optional, and it is kept from survey to survey. */
export class SurveyForm {
  readonly node: HTMLElement;
  private readonly known = new Map<number, { height: NumberField; keep: HTMLInputElement }>();
  private readonly frame = new Map<keyof typeof FRAME_LABELS, HTMLSelectElement>();
  private readonly delays = checkbox('Calibrate antenna delays too');
  private readonly lists: RowList<AnchorInfo>[] = [];
  private anchors: readonly AnchorInfo[] = [];

  constructor() {
    const known = element('div', 'known');
    const frame = element('div', 'fields two');
    this.addList(known, (anchor) => this.createKnownRow(anchor));
    for (const [part, label] of Object.entries(FRAME_LABELS)) {
      const group = element('optgroup');
      group.label = 'Fixed nodes';
      const select = element('select', '', new Option('Automatic', ''), group);
      this.addList(group, ({ address }) => {
        const node = new Option('', String(address));
        return { node, show: (anchor) => setText(node, anchorTitle(anchor)) };
      });
      this.frame.set(part as keyof typeof FRAME_LABELS, select);
      frame.append(element('label', '', label, select));
    }
    this.node = element(
      'div',
      '',
      fold(
        'Heights and known positions',
        'Heights make a survey much better. A kept node stays where it is.',
        known,
      ),
      fold('Origin and axes', 'Distances alone do not tell which way is which.', frame),
      this.delays.node,
    );
  }

  show(anchors: readonly AnchorInfo[]): void {
    this.anchors = anchors;
    for (const list of this.lists) list.show(anchors);
  }

  /** Throws a `UwbError` for what cannot be meant. */
  read(): SurveyCommand {
    const estimateDelays = this.delays.input.checked;
    const command: SurveyCommand = {
      do: 'survey',
      heights: [],
      keep: [],
      frame: {},
      estimateDelays,
    };
    for (const { address, position } of this.anchors) {
      const { height, keep } = this.known.get(address) ?? {};
      if (keep?.checked && position) command.keep.push(address);
      const heightM = command.keep.includes(address) ? undefined : height?.readOptional();
      if (heightM !== undefined) command.heights.push({ address, heightM });
    }
    for (const [part, { value }] of this.frame) if (value) command.frame[part] = Number(value);
    const { up, ...plane } = command.frame;
    const named = Object.values(plane);
    if (new Set(named).size === named.length) return command;
    // The solver would say so too, but only after all the measuring.
    throw new UwbError(
      'bad-input',
      'One node cannot give two of the origin, the x axis and the y side.',
      'Choose different nodes, or leave some on Automatic.',
    );
  }

  private addList(parent: HTMLElement, create: (anchor: AnchorInfo) => Row<AnchorInfo>): void {
    this.lists.push(new RowList(parent, ({ address }) => address, create));
  }

  private createKnownRow({ address }: AnchorInfo): Row<AnchorInfo> {
    const called = `The height of ${nodeName(address)}`;
    const height = numberField(anchorName(address), undefined, { called });
    const keep = checkbox('Keep');
    this.known.set(address, { height, keep: keep.input });
    return {
      node: element('div', '', height.node, keep.node),
      show({ position, name }) {
        height.input.placeholder = name ? `${name} (m)` : 'Height (m)';
        keep.input.disabled = !position;
        height.input.disabled = keep.input.checked && !!position;
      },
    };
  }
}
