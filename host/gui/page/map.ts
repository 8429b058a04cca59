import type { Vec3 } from '../../base/geometry.js';
import { Camera, type Pixel, type ViewName } from './camera.js';
import { INK } from './colours.js';
import type { Ask } from './connection.js';
import { CoverageLayer } from './coverage.js';
import { byId, setPressed, setText } from './dom.js';
import { drawGrid } from './draw-grid.js';
import { NodePainter } from './draw-nodes.js';
import { watchGestures, ZOOM_STEP } from './gestures.js';
import type { Model } from './model.js';

const TAP_REACH_PX = 30;

export interface MapActions {
  ask: Ask;
  select(tag: string): void;
  redraw(): void;
}

export class MapView {
  private readonly camera = new Camera();
  private readonly canvas = byId<HTMLCanvasElement>('map');
  private readonly pen = this.canvas.getContext('2d', { alpha: false }) as CanvasRenderingContext2D;
  private readonly viewButtons = [...byId('views').querySelectorAll('button')];
  private readonly coverage: CoverageLayer;
  /** What the picture was last fitted to. Undefined once the user has moved it. */
  private fittedTo: string | undefined = '';

  constructor(
    private readonly model: Model,
    private readonly actions: MapActions,
  ) {
    const camera = this.camera;
    this.coverage = new CoverageLayer(model, actions.ask, () => actions.redraw());
    const zoom = (factor: number, about?: Pixel): void =>
      this.move(() => camera.zoom(factor, about));
    watchGestures(this.canvas, {
      pan: (rightPx, downPx) => this.move(() => camera.pan(rightPx, downPx)),
      zoom,
      tap: (at) => this.selectAt(at),
    });
    byId('zoom-in').onclick = () => zoom(ZOOM_STEP);
    byId('zoom-out').onclick = () => zoom(1 / ZOOM_STEP);
    byId('fit').onclick = () => this.look(camera.view);
    byId('coverage').onclick = () => {
      if (camera.view !== 'top') this.look('top');
      void this.coverage.turn(!this.coverage.isOn);
    };
    for (const node of this.viewButtons) node.onclick = () => this.look(node.value as ViewName);
    new ResizeObserver(([{ contentRect }]) => {
      [camera.widthPx, camera.heightPx] = [contentRect.width, contentRect.height];
      this.fittedTo &&= '';
      actions.redraw();
    }).observe(byId('map-area'));
  }

  /** For what need not keep up with every frame. */
  refresh(): void {
    this.coverage.refresh();
    byId('truth-key').hidden = !this.model.picture.tags.some(({ fix }) => fix?.truth);
  }

  draw(): void {
    const { site, setup, picture, selected, pathS } = this.model;
    const proposals = setup.survey.step === 'preview' ? setup.survey.preview.anchors : [];
    this.keepFitted(
      [...site.anchors, ...proposals].flatMap(({ position }) => (position ? [position] : [])),
    );
    this.clear();
    this.coverage.draw(this.pen, this.camera);
    drawGrid(this.pen, this.camera);
    this.showScale();

    const painter = new NodePainter(this.pen, this.camera);
    for (const tag of picture.tags) painter.path(tag, pathS);
    for (const anchor of site.anchors) painter.anchor(anchor);
    for (const proposal of proposals) {
      painter.proposal(
        proposal,
        site.anchors.find(({ address }) => address === proposal.address),
      );
    }
    for (const tag of picture.tags) painter.tagLabel(tag, picture.nowS);
    for (const tag of picture.tags) painter.tag(tag, tag.id === selected);
  }

  /** Fits again when the anchors change, but not as tags move: the map must hold still. */
  private keepFitted(anchors: Vec3[]): void {
    if (this.fittedTo === undefined) return;
    const tags = this.model.picture.tags.flatMap(({ fix, lost }) =>
      fix && !lost ? [fix.position] : [],
    );
    const layout = JSON.stringify(anchors.length > 0 ? anchors : tags.length);
    if (layout !== this.fittedTo) this.camera.fit([...anchors, ...tags]);
    this.fittedTo = layout;
  }

  private clear(): void {
    const { widthPx, heightPx } = this.camera;
    const [width, height] = [widthPx, heightPx].map((px) => Math.round(px * devicePixelRatio));
    const canvas = this.canvas;
    if (canvas.width !== width || canvas.height !== height)
      Object.assign(canvas, { width, height });
    this.pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.pen.fillStyle = INK.card;
    this.pen.fillRect(0, 0, widthPx + 1, heightPx + 1);
  }

  private showScale(): void {
    const { gridM, pxPerM } = this.camera;
    const [bar, label] = byId('scale').children as HTMLCollectionOf<HTMLElement>;
    bar.style.width = `${gridM * pxPerM}px`;
    setText(label, gridM < 1 ? `${+(gridM * 100).toPrecision(1)} cm` : `${gridM} m`);
  }

  private look(view: ViewName): void {
    this.camera.view = view;
    this.fittedTo = '';
    for (const node of this.viewButtons) setPressed(node, node.value === view);
    if (view !== 'top') void this.coverage.turn(false);
    this.actions.redraw();
  }

  private move(change: () => void): void {
    this.fittedTo = undefined;
    change();
    this.actions.redraw();
  }

  private selectAt([left, top]: Pixel): void {
    let nearest: { id?: string; px: number } = { px: TAP_REACH_PX };
    for (const { id, fix } of this.model.picture.tags) {
      if (!fix) continue;
      const at = this.camera.project(fix.position);
      const px = Math.hypot(at[0] - left, at[1] - top);
      if (px < nearest.px) nearest = { id, px };
    }
    if (nearest.id !== undefined) this.actions.select(nearest.id);
  }
}
