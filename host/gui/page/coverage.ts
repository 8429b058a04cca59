import type { CoverageView, ErrorView } from '../views.js';
import type { Camera } from './camera.js';
import { openForm, showProblem } from './dialog.js';
import { button, byId, element, setPressed } from './dom.js';
import type { Ask } from './connection.js';
import { fieldRow, numberField } from './fields.js';
import type { Model } from './model.js';

/** A tag on a standing performer. */
const USUAL_HEIGHT_M = 1.5;

/** From blue to orange, which most colour-blind eyes tell apart too. */
const BANDS = [
  { belowM: 0.2, colour: '#12466b', label: '< 20' },
  { belowM: 0.3, colour: '#14545c', label: '< 30' },
  { belowM: 0.5, colour: '#3b5a35', label: '< 50' },
  { belowM: 1, colour: '#6b5a1f', label: '< 100' },
  { belowM: Infinity, colour: '#7a3420', label: '100+ cm' },
];

/** The error that the anchors' layout leads one to expect, as a layer under the top view. */
export class CoverageLayer {
  private heightM = USUAL_HEIGHT_M;
  private isShown = false;
  private layout = '';
  private map: CoverageView | undefined;
  /** One pixel a cell. */
  private readonly image = element('canvas');
  private readonly heightButton = button('plain', '', () => this.askHeight());

  constructor(
    private readonly model: Model,
    private readonly ask: Ask,
    private readonly onChange: () => void,
  ) {
    const keys = BANDS.map(({ colour, label }) => {
      const key = element('i', 'key');
      key.style.background = colour;
      return element('span', '', key, label);
    });
    byId('coverage-key').append(this.heightButton, ...keys);
  }

  get isOn(): boolean {
    return this.isShown;
  }

  async turn(on: boolean): Promise<void> {
    this.isShown = on;
    this.show(undefined);
    const problem = on ? await this.fetch(this.heightM) : undefined;
    if (!problem) return;
    showProblem('No coverage map', problem);
    await this.turn(false);
  }

  /** Follows anchors that move, fail or come back. */
  refresh(): void {
    if (!this.isShown || this.layout === this.layoutNow()) return;
    void this.fetch(this.heightM).then((problem) => problem && this.show(undefined));
  }

  draw(pen: CanvasRenderingContext2D, camera: Camera): void {
    if (!this.map || camera.view !== 'top') return;
    const { width, height } = this.image;
    const { cornerM, cellM } = this.map;
    const [left, top] = camera.toPixel(cornerM[0], cornerM[1] + height * cellM);
    const cellPx = cellM * camera.pxPerM;
    pen.imageSmoothingEnabled = false;
    pen.globalAlpha = 0.75;
    pen.drawImage(this.image, left, top, width * cellPx, height * cellPx);
    pen.globalAlpha = 1;
  }

  private layoutNow(): string {
    return JSON.stringify(
      this.model.site.anchors.map(({ position, health }) => [position, health]),
    );
  }

  private async fetch(heightM: number): Promise<ErrorView | undefined> {
    this.layout = this.layoutNow();
    const { coverage, problem } = await this.ask({ do: 'coverage', heightM });
    if (coverage && this.isShown) this.show(coverage);
    return problem;
  }

  private show(map: CoverageView | undefined): void {
    this.map = map;
    setPressed(byId('coverage'), this.isShown);
    byId('coverage-key').hidden = !map;
    byId('symbol-key').hidden = !!map;
    if (map) this.paint(map);
    this.onChange();
  }

  private paint({ errorM, columns, heightM }: CoverageView): void {
    this.heightM = heightM;
    this.heightButton.textContent = `Expected error at z = ${heightM} m`;
    const rows = errorM.length / columns;
    Object.assign(this.image, { width: columns, height: rows });
    const pen = this.image.getContext('2d') as CanvasRenderingContext2D;
    errorM.forEach((metres, cell) => {
      const band = BANDS.find(({ belowM }) => metres !== null && metres < belowM);
      pen.fillStyle = (band ?? BANDS[BANDS.length - 1]).colour;
      pen.fillRect(cell % columns, rows - 1 - Math.floor(cell / columns), 1, 1);
    });
  }

  private askHeight(): void {
    const height = numberField('Height (m)', this.heightM);
    openForm({
      title: 'Coverage',
      text: 'The height at which the tags will be.',
      content: [fieldRow(height)],
      confirm: 'Show',
      submit: async () => ({ problem: await this.fetch(height.read()) }),
    });
  }
}
