import { listed } from '../../base/format.js';
import type { SideName } from '../../maths/solve/options.js';
import type { Answer, CheckView, FindingView } from '../views.js';
import type { Ask } from './connection.js';
import { commandButton, openForm, reportProblem, showMessage } from './dialog.js';
import { button, byId, Changing, element, problemNotice, section, setText } from './dom.js';
import { choiceField, fieldRow, fileButton, numberField } from './fields.js';
import { anchorName, fixed, nodeName, positionText } from './format.js';
import { MAX_SITE_BYTES } from './limits.js';
import type { Model } from './model.js';

const SIDE_WORDS: Record<SideName, string> = {
  any: 'Not given',
  below: 'Below the anchors',
  above: 'Above the anchors',
  '-x': 'Towards \u2212x of the anchors',
  '+x': 'Towards +x of the anchors',
  '-y': 'Towards \u2212y of the anchors',
  '+y': 'Towards +y of the anchors',
};
/** A wrong scale moves every anchor, and a few show that. */
const MAX_LISTED_MOVES = 4;

function download(name: string, text: string): void {
  const href = URL.createObjectURL(new Blob([text], { type: 'application/json' }));
  Object.assign(element('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

const base64Of = async (file: File): Promise<string> =>
  btoa(
    Array.from(new Uint8Array(await file.arrayBuffer()), (b) => String.fromCharCode(b)).join(''),
  );

/** The site's check, the tags' height and side, and the site file. They need the master. */
export class SitePanel {
  private readonly node: HTMLElement;
  private readonly noMaster = element('p', 'quiet', 'The rest of the set-up needs the master.');
  private readonly result = new Changing<CheckView | undefined>((check) => this.resultOf(check));
  private readonly height = element('p');
  private readonly side = element('p');

  constructor(
    private readonly model: Model,
    private readonly ask: Ask,
    floorPlan: HTMLElement,
  ) {
    const check = commandButton('', 'Check now', () => ask({ do: 'check' }), 'Cannot check');
    const change = button('', 'Change', () => this.askHeight());
    const save = commandButton('', 'Save site', () => this.save());
    const load = fileButton('Load site', '.json,application/json', (file) => this.load(file));
    const aboutFile = "It holds the anchors' positions, the settings, and all names and numbers.";
    this.node = element(
      'div',
      '',
      section('Check', [check], this.result.node),
      section('Where the tags are', [change], element('div', '', this.height, this.side)),
      section('Site file', [save, load], element('p', 'quiet', aboutFile)),
    );
    byId('site').append(this.node, floorPlan, this.noMaster);
  }

  refresh(): void {
    const { master, check } = this.model.setup;
    const findings = check?.findings.length;
    setText(byId('site-count'), findings ? `${findings} to check` : '');
    this.node.hidden = !master;
    this.noMaster.hidden = !!master;
    this.result.show(check);
    if (!master) return;
    const { fixedHeightM, side } = master;
    const height = fixedHeightM === null ? 'Measured' : `Fixed at ${fixed(fixedHeightM, 2)} m`;
    setText(this.height, `Height: ${height}`);
    setText(this.side, `Side: ${SIDE_WORDS[side]}`);
  }

  private resultOf(check: CheckView | undefined): HTMLElement[] {
    if (!check) {
      return [element('p', 'quiet', 'Compares measured distances with the stored positions.')];
    }
    const { findings, pairs, unchecked } = check;
    const names = listed(unchecked.map(nodeName));
    const rest = `Too few distances were measured to check ${names}.`;
    const isSound = findings.length === 0 && pairs > 0;
    return [
      ...(isSound ? [element('p', 'good', `The positions fit ${pairs} measured distances.`)] : []),
      ...findings.map((finding) => this.noticeOf(finding)),
      ...(unchecked.length > 0 ? [element('p', 'notice', rest)] : []),
    ];
  }

  private noticeOf(finding: FindingView): HTMLElement {
    const { cause, moves } = finding;
    const notice = problemNotice(finding);
    if (moves.length === 0) return notice;
    const lines = moves
      .slice(0, MAX_LISTED_MOVES)
      .map(({ address, position }) => `${anchorName(address)} to ${positionText(position)}`);
    if (moves.length > lines.length) lines.push(`and ${moves.length - lines.length} more`);
    const correct = (): Promise<Answer> => this.ask({ do: 'correct', finding: cause });
    notice.append(
      ...lines.map((line) => element('span', 'quiet', line)),
      commandButton('primary', 'Apply correction', correct),
    );
    return notice;
  }

  private askHeight(): void {
    const { master } = this.model.setup;
    const height = numberField('Fixed height (m)', master?.fixedHeightM ?? undefined);
    height.input.placeholder = 'Empty: measure it';
    const side = choiceField('Side', Object.entries(SIDE_WORDS), master?.side);
    openForm({
      title: 'Where the tags are',
      text: 'Anchors in one plane, as on a ceiling, cannot tell one side of it from the other: give the side. If the tags stay at one height, fixing it makes x and y steadier.',
      content: [fieldRow(side), fieldRow(height)],
      confirm: 'Set',
      submit: () =>
        this.ask({
          do: 'height',
          fixedHeightM: height.readOptional() ?? null,
          side: side.input.value as SideName,
        }),
    });
  }

  private async save(): Promise<Answer> {
    const answer = await this.ask({ do: 'export-site' });
    if (answer.site) download('site.json', `${JSON.stringify(answer.site, undefined, 2)}\n`);
    return answer;
  }

  private load(file: File): void {
    if (file.size > MAX_SITE_BYTES) {
      const problem = {
        cause: `${file.name} is too large for a site file.`,
        remedy: 'Choose another.',
      };
      return void reportProblem('Cannot load the site', () => Promise.resolve({ problem }));
    }
    openForm({
      title: `Load ${file.name}?`,
      text: 'It replaces the positions, settings and names. Tracking pauses for a few seconds, also for cameras and desks.',
      confirm: 'Load',
      danger: true,
      submit: async () => {
        const base64 = await base64Of(file);
        const answer = await this.ask({ do: 'import-site', file: file.name, base64 });
        const notes = answer.notes?.map((text) => element('p', '', text));
        if (notes) showMessage('The site is loaded', ...notes);
        return answer;
      },
    });
  }
}
