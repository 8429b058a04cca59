import { z } from 'zod';
import { parseEndpoint } from '../base/arguments.js';
import { endpointText, type Endpoint } from '../base/endpoint.js';
import type { SiteUpdate, TagFix, TagLost } from '../base/feed.js';
import { ADM_PORT } from './arguments.js';
import * as osc from './osc-templates.js';
import { addressSegment, dropsFor, type Drops, type Output } from './output.js';
import type { TagLabel, Warn, ZoneCrossing } from './output.js';
import { defineOutput } from './output-type.js';
import { outputSchema, parsedText } from './settings.js';
import { boxSchema, stageAround, type Box } from './stage-box.js';
import type { PacketSink } from './udp.js';

/** What one receiver understands. An address that is left out is not sent. */
export interface Dialect {
  messages: readonly osc.Template[];
  validAddress?: string;
  zoneAddress?: string;
}

interface Preset {
  title: string;
  port?: number;
  rateHz?: number;
  dialect(area: number): Dialect;
}

/** The rate that ADM-OSC calls usual, which spares the other renderers too. */
const RENDERER_HZ = 50;

export const OSC_PRESETS = {
  plain: {
    title: 'OSC',
    dialect: () => ({
      messages: [{ address: '/tag/{name}/xyz', args: ['x', 'y', 'z'] }],
      validAddress: '/tag/{name}/valid',
      zoneAddress: '/zone/{zone}/{event}',
    }),
  },
  adm: {
    title: 'ADM-OSC',
    port: ADM_PORT,
    rateHz: RENDERER_HZ,
    dialect: () => ({ messages: [{ address: '/adm/obj/{number}/xyz', args: ['nx', 'ny', 'nz'] }] }),
  },
  soundscape: {
    title: 'Soundscape',
    port: 50010,
    rateHz: RENDERER_HZ,
    dialect(area) {
      const address = `/dbaudio1/coordinatemapping/source_position_xy/${area}/{number}`;
      return { messages: [{ address, args: ['u', 'v'] }] };
    },
  },
  'l-isa': {
    title: 'L-ISA',
    port: 8880,
    rateHz: RENDERER_HZ,
    dialect: () => ({
      messages: [
        { address: '/ext/src/{number}/p', args: ['u'] },
        { address: '/ext/src/{number}/d', args: ['v'] },
      ],
    }),
  },
} as const satisfies Record<string, Preset>;

/** Stands in where no value is scaled. */
const UNIT_BOX: Box = [
  [0, 0, 0],
  [1, 1, 1],
];

/** The dialect's messages for each fix, and whether a tag is valid on a change and once a second. */
export class OscOutput implements Output {
  private readonly wasValid = new Map<number, boolean>();
  private readonly drops: Drops;
  private anchorBox: Box | undefined;

  /** With no `box`, the one around the anchors is taken. */
  constructor(
    private readonly sink: PacketSink,
    private readonly dialect: Dialect = OSC_PRESETS.plain.dialect(),
    private readonly box?: Box,
    report: Warn | Drops = () => undefined,
  ) {
    this.drops = dropsFor('OSC', report);
  }

  site({ anchors }: SiteUpdate): void {
    this.anchorBox = stageAround(anchors);
  }

  tag(event: TagFix | TagLost, label: TagLabel): void {
    if (event.kind === 'fix') this.sendFix(event, label);
    if (this.wasValid.get(label.number) !== (event.kind === 'fix')) this.remind(event, label);
  }

  remind(event: TagFix | TagLost, label: TagLabel): void {
    const { validAddress } = this.dialect;
    const isValid = event.kind === 'fix';
    this.wasValid.set(label.number, isValid);
    if (!validAddress) return;
    this.sink.send(osc.oscMessage(osc.filled(validAddress, label), [osc.integer(Number(isValid))]));
  }

  zone({ zone, isEntering, name }: ZoneCrossing, label: TagLabel): void {
    const { zoneAddress } = this.dialect;
    if (!zoneAddress) return;
    const places = { zone: addressSegment(zone), event: isEntering ? 'enter' : 'leave' };
    const args = [osc.text(name), osc.integer(label.number), osc.integer(Number(isEntering))];
    this.sink.send(osc.oscMessage(osc.filled(zoneAddress, label, places), args));
  }

  close(): Promise<void> {
    this.drops.report();
    return this.sink.close();
  }

  private sendFix(fix: TagFix, label: TagLabel): void {
    const { messages } = this.dialect;
    const box = this.box ?? this.anchorBox;
    if (!box && osc.needsBox(messages)) {
      return this.drops.count('no anchor has a position to tell the stage by; give its box');
    }
    const sample = { fix, label, box: box ?? UNIT_BOX, isBoxGiven: this.box !== undefined };
    for (const template of messages) this.sink.send(osc.messageFor(template, sample));
  }
}

/** ADM-OSC 1.0, with the stage scaled to -1..1. It has no word for lost, so that is silence. */
export class AdmOutput extends OscOutput {
  constructor(sink: PacketSink, box: Box | undefined, report: Warn | Drops) {
    super(sink, OSC_PRESETS.adm.dialect(), box, report);
  }
}

/** No port is written, so the preset's is meant. */
const PRESET_PORT = -1;

const schema = outputSchema('osc', {
  to: parsedText((text) => {
    const endpoint = parseEndpoint('to', text, 1);
    return /:\d+$/.test(text) ? endpoint : { ...endpoint, port: PRESET_PORT };
  }).describe("HOST:PORT; a renderer's preset knows the port"),
  preset: z.enum(['plain', 'adm', 'soundscape', 'l-isa']).optional().describe('The receiver'),
  area: z.int().min(1).max(4).optional().describe("Soundscape's coordinate mapping area"),
  box: boxSchema.optional().describe('The corners of the stage, for values that are scaled'),
  messages: osc.templatesSchema.optional().describe("Sent for each fix, in place of the preset's"),
  validAddress: osc.addressSchema(['name', 'number']).optional().describe('Takes 1 or 0'),
  zoneAddress: osc
    .addressSchema(['zone', 'event', 'name', 'number'])
    .optional()
    .describe('Takes the name, the number, and 1 for enter or 0 for leave'),
}).superRefine((settings, context) => {
  const refuse = (key: string, message: string): void =>
    context.addIssue({ code: 'custom', path: [key], message });
  if (settings.to.port === PRESET_PORT && !presetOf(settings).port) {
    refuse('to', 'Write HOST:PORT, such as 192.168.0.20:9000. Plain OSC has no usual port.');
  }
  if (settings.area !== undefined && settings.preset !== 'soundscape') {
    refuse('area', 'Leave it out, or add preset: soundscape.');
  }
});

type Chosen = { to: Endpoint; preset?: keyof typeof OSC_PRESETS };

const presetOf = ({ preset = 'plain' }: Chosen): Preset => OSC_PRESETS[preset];

function receiverOf(settings: Chosen): Endpoint {
  const { host, port } = settings.to;
  return { host, port: port === PRESET_PORT ? (presetOf(settings).port ?? port) : port };
}

export const oscOutput = defineOutput({
  schema,
  title: (settings) => `${presetOf(settings).title} to ${endpointText(receiverOf(settings))}`,
  defaults: (settings) => ({ rateHz: presetOf(settings).rateHz }),
  async open(settings, context) {
    const usual = presetOf(settings).dialect(settings.area ?? 1);
    const dialect = {
      messages: settings.messages ?? usual.messages,
      validAddress: settings.validAddress ?? (settings.messages ? undefined : usual.validAddress),
      zoneAddress: settings.zoneAddress ?? usual.zoneAddress,
    };
    const link = await context.udp(receiverOf(settings));
    return new OscOutput(link, dialect, settings.box, context.drops);
  },
});
