import { freed } from './freed.js';
import { artnet, sacn } from './lights/types.js';
import { mqtt } from './mqtt-type.js';
import { oscOutput } from './osc.js';
import type { OutputType } from './output-type.js';
import { psn } from './psn.js';
import { mavlink } from './robots/mavlink.js';
import { ros } from './robots/ros.js';

/** What a show file's `outputs` may hold, by `type`. */
export const OUTPUT_TYPES: Readonly<Record<string, OutputType>> = {
  psn,
  osc: oscOutput,
  freed,
  mqtt,
  sacn,
  artnet,
  mavlink,
  ros,
};
