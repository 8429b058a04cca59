import type { Pixel } from './camera.js';

/** A finger that moves less than this has tapped. */
const TAP_PX = 8;
const KEY_PAN_PX = 40;
export const ZOOM_STEP = 1.5;

export interface Gestures {
  pan(rightPx: number, downPx: number): void;
  zoom(factor: number, about?: Pixel): void;
  tap(at: Pixel): void;
}

const gap = (a: Pixel, b: Pixel): number => Math.hypot(a[0] - b[0], a[1] - b[1]);

/** Mouse, wheel, fingers and keys, as three gestures. */
export function watchGestures(node: HTMLElement, gestures: Gestures): void {
  const pointers = new Map<number, Pixel>();
  let tapStart: Pixel | undefined;
  const placeOf = (event: MouseEvent): Pixel => [event.offsetX, event.offsetY];

  node.onpointerdown = (event) => {
    node.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, placeOf(event));
    tapStart = pointers.size === 1 ? placeOf(event) : undefined;
  };
  node.onpointermove = (event) => {
    const [from, to] = [pointers.get(event.pointerId), placeOf(event)];
    if (!from || (tapStart && gap(tapStart, to) < TAP_PX)) return;
    tapStart = undefined;
    const other = [...pointers.values()].find((place) => place !== from);
    pointers.set(event.pointerId, to);
    gestures.pan((to[0] - from[0]) / pointers.size, (to[1] - from[1]) / pointers.size);
    if (!other || gap(from, other) < TAP_PX) return;
    const between: Pixel = [(to[0] + other[0]) / 2, (to[1] + other[1]) / 2];
    gestures.zoom(gap(to, other) / gap(from, other), between);
  };
  node.onpointerup = node.onpointercancel = (event) => {
    pointers.delete(event.pointerId);
    if (tapStart && event.type === 'pointerup') gestures.tap(tapStart);
    tapStart = undefined;
  };
  node.onwheel = (event) => {
    event.preventDefault();
    const deltaPx = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    // A pinch on a touch pad comes as small wheel steps with Ctrl held.
    gestures.zoom(Math.exp(-deltaPx / (event.ctrlKey ? 100 : 500)), placeOf(event));
  };

  const keys = new Map<string, () => void>([
    ['ArrowLeft', () => gestures.pan(KEY_PAN_PX, 0)],
    ['ArrowRight', () => gestures.pan(-KEY_PAN_PX, 0)],
    ['ArrowUp', () => gestures.pan(0, KEY_PAN_PX)],
    ['ArrowDown', () => gestures.pan(0, -KEY_PAN_PX)],
    ['+', () => gestures.zoom(ZOOM_STEP)],
    ['=', () => gestures.zoom(ZOOM_STEP)],
    ['-', () => gestures.zoom(1 / ZOOM_STEP)],
  ]);
  node.onkeydown = (event) => {
    const action = event.ctrlKey || event.metaKey ? undefined : keys.get(event.key);
    if (action) event.preventDefault();
    action?.();
  };
}
