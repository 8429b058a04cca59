// The values of the options that only outputs have.
import { invalid, numbers } from '../base/arguments.js';
import type { Axes, Axis } from './axis-transform.js';
import type { Box } from './stage-box.js';

export const ADM_PORT = 4001;
export const PSN_FRAMES = ['news', 'whole'] as const;
export const PSN_PRESET_NAMES = ['standard', 'z-up', 'blenderdmx'] as const;
export const PSN_PORT = 56565;
export const PSN_DEFAULT = `236.10.10.10:${PSN_PORT}`;

export function parseBox(option: string, text: string): Box {
  const values = numbers(text);
  const [x0, y0, z0, x1, y1, z1] = values;
  if (values.length !== 6 || !(x0 < x1 && y0 < y1 && z0 < z1)) {
    throw invalid(option, text, 'Write the low corner and then the high one, such as 0,0,0,8,6,3.');
  }
  return [
    [x0, y0, z0],
    [x1, y1, z1],
  ];
}

export function parseAxes(option: string, text: string): Axes {
  const compact = text.toLowerCase().replace(/[\s,]/g, '');
  const parts = /^([+-]?[xyz])([+-]?[xyz])([+-]?[xyz])$/.exec(compact)?.slice(1) ?? [];
  const axes = parts.map((part): Axis => ({
    from: 'xyz'.indexOf(part.slice(-1)),
    sign: part[0] === '-' ? -1 : 1,
  }));
  if (new Set(axes.map(({ from }) => from)).size === 3) return [axes[0], axes[1], axes[2]];
  throw invalid(option, text, 'Name each of x, y and z once, with or without a minus: y,-x,z.');
}
