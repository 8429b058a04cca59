import type { Camera } from './camera.js';
import { element } from './dom.js';
import type { Model } from './model.js';
import { forMap } from './plan-image.js';

const OPACITY = 0.4;
const RETRY_MS = 5000;

/** The floor plan, under the top view. */
export class PlanLayer {
  private imageId: string | undefined;
  private image: HTMLCanvasElement | undefined;
  /** The plan as it lies on the screen. Scaling a large image for each frame would be slow. */
  private readonly shown = element('canvas');
  private shownFor = '';

  constructor(
    private readonly model: Model,
    private readonly download: () => Promise<Blob>,
    private readonly onChange: () => void,
  ) {}

  refresh(): void {
    const imageId = this.model.setup.floorPlan?.imageId;
    if (imageId === this.imageId) return;
    this.imageId = imageId;
    this.image = undefined;
    if (imageId === undefined) return;
    this.download()
      .then(forMap)
      .then((image) => {
        if (imageId !== this.imageId) return;
        [this.image, this.shownFor] = [image, ''];
        this.onChange();
      })
      .catch(() => setTimeout(() => (this.imageId = undefined), RETRY_MS));
  }

  draw(pen: CanvasRenderingContext2D, camera: Camera): void {
    const { image, shown } = this;
    const placement = this.model.setup.floorPlan?.placement;
    if (!image || !placement || camera.view !== 'top') return;
    const [left, top] = camera.toPixel(...placement.centreM);
    const widthPx = placement.widthM * camera.pxPerM;
    const { width, height } = pen.canvas;
    const wanted = [left, top, widthPx, placement.turnDeg, width, height].join();
    if (wanted !== this.shownFor) {
      this.shownFor = wanted;
      const own = Object.assign(shown, { width, height }).getContext(
        '2d',
      ) as CanvasRenderingContext2D;
      const heightPx = (widthPx * image.height) / image.width;
      own.setTransform(pen.getTransform());
      own.translate(left, top);
      own.rotate((-placement.turnDeg * Math.PI) / 180);
      own.globalAlpha = OPACITY;
      own.imageSmoothingQuality = 'high';
      own.drawImage(image, -widthPx / 2, -heightPx / 2, widthPx, heightPx);
    }
    if (width > 0 && height > 0) pen.drawImage(shown, 0, 0, camera.widthPx, camera.heightPx);
  }
}
