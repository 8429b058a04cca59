import { readLength } from '../../base/numbers.js';
import type { AnchorInfo } from '../../base/feed.js';
import type { SurveyCommand } from '../commands.js';
import type { ErrorView } from '../views.js';
import { notANumber, textField } from './dialog.js';
import { element, RowList, type Row } from './dom.js';
import { anchorName } from './format.js';

const FRAME_LABELS = {
  origin: 'At the origin',
  xAxis: 'Along +x',
  left: 'On the +y side',
  up: 'Hangs high',
} as const;

/** The solver would say so too, but only after all the measuring. */
const NAMED_TWICE: ErrorView = {
  cause: 'One node cannot give two of the origin, the x axis and the y side.',
  remedy: 'Choose different nodes, or leave some on Automatic.',
};

function checkbox(label: string): { node: HTMLElement; input: HTMLInputElement } {
  const input = element('input');
  input.type = 'checkbox';
  return { node: element('label', 'check', input, label), input };
}

function section(title: string, text: string, content: HTMLElement): HTMLElement {
  const body = element('div', 'stack', element('p', 'quiet', text), content);
  return element('details', '', element('summary', '', title), body);
}

/** What the crew knows beforehand. All of it is optional, and it is kept from survey to survey. */
export class SurveyForm {
  readonly node: HTMLElement;
  private readonly known = new Map<number, { height: HTMLInputElement; keep: HTMLInputElement }>();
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
      this.addList(group, ({ address }) => ({
        node: new Option(anchorName(address), String(address)),
      }));
      this.frame.set(part as keyof typeof FRAME_LABELS, select);
      frame.append(element('label', '', label, select));
    }
    this.node = element(
      'div',
      '',
      section(
        'Heights and known positions',
        'Heights make a survey much better. A kept node stays where it is.',
        known,
      ),
      section('Origin and axes', 'Distances alone do not tell which way is which.', frame),
      this.delays.node,
    );
  }

  show(anchors: readonly AnchorInfo[]): void {
    this.anchors = anchors;
    for (const list of this.lists) list.show(anchors);
  }

  read(): SurveyCommand | ErrorView {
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
      if (!height?.value.trim() || command.keep.includes(address)) continue;
      const heightM = readLength(height.value);
      if (heightM === undefined)
        return notANumber(`The height of ${anchorName(address).toLowerCase()}`);
      command.heights.push({ address, heightM });
    }
    for (const [part, { value }] of this.frame) if (value) command.frame[part] = Number(value);
    const { up, ...plane } = command.frame;
    const named = Object.values(plane);
    return new Set(named).size === named.length ? command : NAMED_TWICE;
  }

  private addList(parent: HTMLElement, create: (anchor: AnchorInfo) => Row<AnchorInfo>): void {
    this.lists.push(new RowList(parent, ({ address }) => address, create));
  }

  private createKnownRow({ address }: AnchorInfo): Row<AnchorInfo> {
    const [height, keep] = [textField(anchorName(address)), checkbox('Keep')];
    height.input.placeholder = 'Height (m)';
    this.known.set(address, { height: height.input, keep: keep.input });
    return {
      node: element('div', '', height.node, keep.node),
      show({ position }) {
        keep.input.disabled = !position;
        height.input.disabled = keep.input.checked && !!position;
      },
    };
  }
}
