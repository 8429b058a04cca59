// The pixels of a floor plan, on their way to the server and back.
import { UwbError } from '../../base/errors.js';
import { element } from './dom.js';
import { MAX_PLAN_BYTES } from './limits.js';

/** The largest canvas that older iPads draw. */
const MAX_SIDE_PX = 4096;
/** For a drawing, which has no size of its own. */
const DRAWING_PX = 2400;
const JPEG_QUALITY = 0.9;

async function decoded(file: Blob): Promise<HTMLImageElement> {
  const image = Object.assign(element('img'), { src: URL.createObjectURL(file) });
  try {
    await image.decode();
    return image;
  } catch {
    const remedy = 'Choose a PNG, JPEG, WebP or SVG. Export a PDF as one of those first.';
    throw new UwbError('bad-input', 'This browser cannot read that file as an image.', remedy);
  } finally {
    URL.revokeObjectURL(image.src);
  }
}

/** On white, as a plan with a transparent ground is meant to be seen. */
function painted(image: HTMLImageElement, sidePx: number): HTMLCanvasElement {
  const factor = sidePx / Math.max(image.width, image.height);
  const [width, height] = [image.width, image.height].map((px) => Math.ceil(px * factor));
  const canvas = Object.assign(element('canvas'), { width, height });
  const pen = canvas.getContext('2d') as CanvasRenderingContext2D;
  pen.fillStyle = '#fff';
  pen.fillRect(0, 0, width, height);
  pen.drawImage(image, 0, 0, width, height);
  return canvas;
}

const ownSidePx = (image: HTMLImageElement): number =>
  Math.min(MAX_SIDE_PX, Math.max(image.width, image.height));

/** Any image that the browser reads, as a PNG or JPEG of a size that every browser can show. */
export async function forUpload(file: File): Promise<Blob> {
  const image = await decoded(file);
  const canvas = painted(image, file.type === 'image/svg+xml' ? DRAWING_PX : ownSidePx(image));
  const encode = (type: string): Promise<Blob | null> =>
    new Promise((resolve) => canvas.toBlob(resolve, type, JPEG_QUALITY));
  const sharp = file.type === 'image/jpeg' ? null : await encode('image/png');
  const blob = sharp && sharp.size <= MAX_PLAN_BYTES ? sharp : await encode('image/jpeg');
  if (blob) return blob;
  throw new UwbError('bad-input', 'This browser cannot convert that image.', 'Save it as a PNG.');
}

function isBright(image: HTMLImageElement): boolean {
  const small = painted(image, 16);
  const pen = small.getContext('2d') as CanvasRenderingContext2D;
  const { data } = pen.getImageData(0, 0, small.width, small.height);
  const greens = data.filter((_, index) => index % 4 === 1);
  return greens.reduce((sum, green) => sum + green, 0) / greens.length > 128;
}

/** Light lines on a dark ground, so that the screen throws no more light on a set than before. */
export async function forMap(blob: Blob): Promise<HTMLCanvasElement> {
  const image = await decoded(blob);
  const canvas = painted(image, ownSidePx(image));
  if (isBright(image)) {
    const pen = canvas.getContext('2d') as CanvasRenderingContext2D;
    pen.globalCompositeOperation = 'difference';
    pen.fillRect(0, 0, canvas.width, canvas.height);
  }
  return canvas;
}
