import type { Vec3 } from '../../base/geometry.js';
import { Camera, type Pixel, type ViewName } from './camera.js';
import { INK } from './colours.js';
import type { Connection } from './connection.js';
import { CoverageLayer } from './coverage.js';
import { byId, setPressed, setText } from './dom.js';
import { drawGrid } from './draw-grid.js';
import { LinePainter } from './draw-lines.js';
import { NodePainter } from './draw-nodes.js';
import { watchGestures, ZOOM_STEP } from './gestures.js';
import { Labels } from './labels.js';
import type { Model } from './model.js';
import type { Flat } from './placement.js';
import { PlanLayer } from './plan-layer.js';

const TAP_REACH_PX = 30;

export interface MapActions {
  link: Pick<Connection, 'ask' | 'getPlan'>;
  select(tag: string): void;
  selectAnchor(address: number | undefined): void;
  redraw(): void;
}

export class MapView {
  private readonly camera = new Camera();
  private readonly canvas = byId<HTMLCanvasElement>('map');
  private readonly pen = this.canvas.getContext('2d', { alpha: false }) as CanvasRenderingContext2D;
  private readonly viewButtons = [...byId('views').querySelectorAll('button')];
  private readonly coverage: CoverageLayer;
  private readonly plan: PlanLayer;
  private showsTree = false;
  /** While the user is asked for a place: what to do with the answer. */
  private picked: ((placeM: Flat | undefined) => void) | undefined;
  /** What the picture was last fitted to. Undefined once the user has moved it. */
  private fittedTo: string | undefined = '';

  constructor(
    private readonly model: Model,
    private readonly actions: MapActions,
  ) {
    const camera = this.camera;
    const { link } = actions;
    const redraw = (): void => actions.redraw();
    this.coverage = new CoverageLayer(model, link.ask, redraw);
    this.plan = new PlanLayer(model, () => link.getPlan(), redraw);
    const zoom = (factor: number, about?: Pixel): void =>
      this.move(() => camera.zoom(factor, about));
    watchGestures(this.canvas, {
      pan: (rightPx, downPx) => this.move(() => camera.pan(rightPx, downPx)),
      zoom,
      tap: (at) => (this.picked ? this.endPick(camera.toMetres(at)) : this.selectAt(at)),
    });
    byId('zoom-in').onclick = () => zoom(ZOOM_STEP);
    byId('zoom-out').onclick = () => zoom(1 / ZOOM_STEP);
    byId('fit').onclick = () => this.look(camera.view);
    byId('coverage').onclick = () => {
      if (camera.view !== 'top') this.look('top');
      void this.coverage.turn(!this.coverage.isOn);
    };
    byId('tree').onclick = () => {
      setPressed(byId('tree'), (this.showsTree = !this.showsTree));
      redraw();
    };
    byId('pick-cancel').onclick = () => this.endPick(undefined);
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
    this.plan.refresh();
    byId('tree').hidden = !this.model.site.anchors.some(({ parent }) => parent !== undefined);
    byId('truth-key').hidden = !this.model.picture.tags.some(({ fix }) => fix?.truth);
  }

  /** Asks the user to tap a place in the top view. Undefined if they cancel. */
  pick(request: string): Promise<Flat | undefined> {
    this.endPick(undefined);
    if (this.camera.view !== 'top') this.look('top');
    setText(byId('pick-text'), request);
    byId('pick').hidden = false;
    byId('map-card').scrollIntoView({ block: 'nearest' });
    return new Promise((resolve) => (this.picked = resolve));
  }

  draw(): void {
    const { pen, camera } = this;
    const { site, picture, proposals, selected, selectedAnchor, selectedFixture } = this.model;
    const fixedThings = [...site.anchors, ...proposals, ...picture.fixtures];
    this.keepFitted(fixedThings.flatMap(({ position }) => (position ? [position] : [])));
    this.clear();
    this.coverage.draw(pen, camera);
    this.plan.draw(pen, camera);
    drawGrid(pen, camera);
    this.showScale();

    const labels = new Labels(pen, camera.widthPx);
    const lines = new LinePainter(pen, camera, labels);
    const nodes = new NodePainter(pen, camera, labels);
    lines.syncTree(site.anchors, this.showsTree, selectedAnchor);
    for (const fixture of picture.fixtures) lines.beam(fixture);
    for (const tag of picture.tags) nodes.path(tag, this.model.pathS);
    nodes.anchors(site.anchors, selectedAnchor);
    for (const proposal of proposals) {
      const now = site.anchors.find(({ address }) => address === proposal.address);
      nodes.proposal(proposal, now);
    }
    const isProposed = new Set(proposals.map(({ address }) => address));
    const others = site.anchors.filter(({ address }) => !isProposed.has(address));
    nodes.anchorLabels(others, selectedAnchor);
    for (const fixture of picture.fixtures)
      lines.fixture(fixture, fixture.name === selectedFixture);
    for (const tag of picture.tags) nodes.tagLabel(tag, picture.nowS);
    for (const tag of picture.tags) nodes.tag(tag, tag.id === selected);
  }

  private endPick(placeM: Flat | undefined): void {
    const { picked } = this;
    this.picked = undefined;
    byId('pick').hidden = true;
    picked?.(placeM);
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
    if (view !== 'top') {
      void this.coverage.turn(false);
      this.endPick(undefined);
    }
    this.actions.redraw();
  }

  private move(change: () => void): void {
    this.fittedTo = undefined;
    change();
    this.actions.redraw();
  }

  private selectAt([left, top]: Pixel): void {
    const { actions, model } = this;
    let nearest = { px: TAP_REACH_PX, choose: () => actions.selectAnchor(undefined) };
    const consider = (position: Vec3 | undefined, choose: () => void): void => {
      const at = position && this.camera.project(position);
      const px = at ? Math.hypot(at[0] - left, at[1] - top) : Infinity;
      if (px < nearest.px) nearest = { px, choose };
    };
    for (const { id, fix } of model.picture.tags) consider(fix?.position, () => actions.select(id));
    for (const { address, position } of model.site.anchors) {
      consider(position, () => actions.selectAnchor(address));
    }
    nearest.choose();
  }
}
