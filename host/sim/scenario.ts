import { z } from 'zod';
import { Capacity } from '../../shared/address.js';
import { CHANNELS } from '../maths/channel/figures.js';
import { type Material, MATERIALS, type Wall } from '../maths/channel/walls.js';
import { SIDES } from '../maths/solve/options.js';

const MAX_WALLS = 1000;
const MAX_TAGS = 200;

const TOO_FAR =
  'it is over 1000 m from the origin. A scenario is in metres: divide millimetres by 1000';
const metres = z.number().min(-1000, TOO_FAR).max(1000, TOO_FAR);
const seconds = z.number().min(0).max(1e7);
const share = z.number().min(0).max(1);
const point = z.tuple([metres, metres, metres]);
const celsius = z.number().min(-40).max(125);
const volts = z.number().min(2.25).max(3.76);
const preambleCode = z.int().min(9).max(12);

/** What may differ from board to board. Left out, it is drawn as `radio` says. */
const boardKeys = {
  name: z.string().max(64).optional(),
  /** False leaves the board off until a `power-on` event. */
  powered: z.boolean().default(true),
  clockPpm: z.number().min(-100).max(100).optional(),
  /** Negative for a faulty crystal, which a higher code makes faster. */
  trimStepPpm: z.number().min(-5).max(5).optional(),
  /** Multiplies the chip's range-bias curve. */
  rangeBiasScale: z.number().min(0).max(5).default(1),
  warmUpPpm: z.number().min(-20).max(20).optional(),
  /** TX plus RX antenna delay, less what the OTP says, as a length. */
  antennaErrorM: z.number().min(-2).max(2).optional(),
  blankOtp: z.boolean().optional(),
  temperatureC: celsius.default(30),
  volts: volts.default(3.3),
  /** Of anchors and tags. False keeps the receiver on all the time. */
  powerSaving: z.boolean().default(true),
};

const fixedNode = z.looseObject({
  ...boardKeys,
  position: point,
  /** False keeps the position from the host, which must survey it. */
  known: z.boolean().default(true),
  /** The host has this anchor's port too. It always has the master's. */
  cabled: z.boolean().default(false),
});

const tag = z.looseObject({
  ...boardKeys,
  path: z
    .array(z.tuple([seconds, metres, metres, metres]))
    .min(1)
    .max(100_000)
    .superRefine((path, context) => {
      const index = path.findIndex(([timeS], i) => i > 0 && timeS < path[i - 1][0]);
      if (index < 0) return;
      context.addIssue({ code: 'custom', path: [index], message: 'its time goes backwards' });
    }),
  /** Starts the path again after its last point. */
  loop: z.boolean().default(false),
  /** The host gives this tag a report slot. */
  reports: z.boolean().default(false),
  /** A body shadows the side behind it. */
  worn: z.boolean().default(false),
  /** A rate of its own, below the network's. */
  rateHz: z
    .number()
    .min(1 / 60)
    .max(10_000)
    .optional(),
});

const networkKeys = {
  rateHz: z.number().positive().max(10_000).default(100),
  /** Tags take this height as given, as they must when all anchors hang in one plane. */
  fixedHeightM: metres.optional(),
  /** Where the tags are, seen from anchors that lie in one plane. */
  side: z.enum(SIDES).optional(),
  networkId: z.int().min(0).max(0xfffe).optional(),
  preambleCode: preambleCode.optional(),
  master: fixedNode,
  anchors: z.array(fixedNode).max(Capacity.anchors),
  tags: z.array(tag).max(MAX_TAGS).default([]),
};
const network = z.looseObject(networkKeys);

/** A transmitter that is not ours. It sends at random moments. */
const stranger = z.looseObject({
  position: point,
  framesPerS: z.number().positive().max(5000).default(100),
  preambleCode: preambleCode.default(9),
  /** The frame without its FCS. Left out, each frame is `length` random bytes. */
  hex: z
    .string()
    .regex(/^([0-9a-f]{2}){1,125}$/i, 'it must be 1 to 125 bytes in hexadecimal')
    .optional(),
  length: z.int().min(1).max(125).default(30),
});

const floorPoint = z.tuple([metres, metres]);

/** From floor to ceiling. Figures that are given count before those of the material. */
const wall = z
  .looseObject({
    from: floorPoint,
    to: floorPoint,
    material: z.enum(Object.keys(MATERIALS) as Material[]).optional(),
    lossDb: z.number().min(0).max(1000).optional(),
    delayM: z.number().min(0).max(100).optional(),
    /** Events open and close the walls of one name, as a door. */
    name: z.string().max(64).optional(),
    open: z.boolean().default(false),
  })
  .refine(({ material, lossDb, delayM }) => (material ?? lossDb ?? delayM) !== undefined, {
    error: `it needs lossDb and delayM, or a material (${Object.keys(MATERIALS).join(', ')})`,
  })
  .refine(({ from, to }) => from[0] !== to[0] || from[1] !== to[1], {
    error: 'its two ends are the same point',
  });

const radio = z.looseObject({
  channel: z.enum(CHANNELS).default('clean'),
  timestampNoisePs: z.number().min(0).max(100_000).default(115),
  clockPpm: z.number().min(0).max(100).default(20),
  loss: share.default(0.01),
  lateShare: share.default(0),
  lateMeanM: z.number().min(0).max(1000).default(1),
  earlyShare: share.default(0),
  earlyMeanM: z.number().min(0).max(1000).default(1),
  /** The share of the losses that raise a receive error; the rest are silent. */
  errorShare: share.default(0.5),
  /** The share of receptions whose corrected stamp is nonsense. */
  wildStampShare: share.default(0),
  /** Multiplies the crystals' wander; 1 is that of the recorded clocks. */
  wander: z.number().min(0).max(100).default(1),
  /** How far a crystal moves, at most, in the minutes after power-on. */
  warmUpPpm: z.number().min(0).max(20).default(4),
  trimStepPpm: z.number().min(0.5).max(5).default(1.5),
  /** Standard deviation of the error left in a calibrated TX plus RX antenna delay. */
  antennaSigmaM: z.number().min(0).max(2).default(0.02),
  /** A further error of the antenna delay, spread evenly up to this far either way. */
  antennaErrorM: z.number().min(0).max(2).default(0),
  /** The share of boards without calibration values. */
  blankOtpShare: share.default(0),
  /** What a counter gains at a delayed launch, at most, in ppm of the wait. */
  launchGainPpm: z.number().min(0).max(20).default(0),
  rtcPpm: z.number().min(0).max(20_000).default(120),
});

export const USUAL_RADIO = radio.parse({});

/** The USB bridge of every board. */
const serial = z.looseObject({
  loss: share.default(0),
  bufferBytes: z.int().min(1).max(65_536).default(128),
  bytesPerMs: z.int().min(1).max(65_536).default(64),
});

const nodeName = z.string().max(64);
const eventKeys = { at: seconds, node: nodeName };
const event = z.discriminatedUnion('do', [
  z.looseObject({
    ...eventKeys,
    do: z.enum([
      'power-off',
      'power-on',
      'unplug',
      'plug',
      'brown-out', // of the radio alone
      'radio-dead',
      'radio-alive',
      'hang',
    ]),
  }),
  z.looseObject({ ...eventKeys, do: z.literal('move'), position: point }),
  z.looseObject({ ...eventKeys, do: z.literal('bump'), by: point }),
  z.looseObject({ ...eventKeys, do: z.literal('temperature'), celsius }),
  z.looseObject({ ...eventKeys, do: z.literal('voltage'), volts }),
  z.looseObject({ ...eventKeys, do: z.literal('serial-loss'), share }),
  z.looseObject({ ...eventKeys, do: z.enum(['pause', 'block']), seconds }),
  z.looseObject({ at: seconds, do: z.enum(['open', 'close']), wall: z.string().max(64) }),
  z.looseObject({
    at: seconds,
    do: z.literal('partition'),
    nodes: z.array(nodeName).min(1),
    seconds,
  }),
]);

export const scenarioSchema = z
  .looseObject({
    ...networkKeys,
    /** Other networks in the same room. Their nodes are `net1/master`, `net1/anchor:0` and so on. */
    networks: z.array(network).max(4).default([]),
    strangers: z.array(stranger).max(16).default([]),
    walls: z.array(wall).max(MAX_WALLS).default([]),
    radio: radio.prefault({}),
    serial: serial.prefault({}),
    events: z.array(event).max(100_000).default([]),
  })
  .superRefine((scenario, context) => {
    const names = new Set(listNodes(scenario).map((node) => node.name));
    scenario.events.forEach((event, index) => {
      const refuse = (key: string, message: string): void =>
        context.addIssue({ code: 'custom', path: ['events', index, key], message });
      const checkNode = (key: string, node: string): void => {
        if (names.has(node)) return;
        const known = 'nodes are master, anchor:N and tag:N, counted from 0';
        refuse(key, `there is no node ${JSON.stringify(node)}; ${known}`);
      };
      if (isNodeEvent(event)) checkNode('node', event.node);
      else if (event.do === 'partition') event.nodes.forEach((node) => checkNode('nodes', node));
      else if (!scenario.walls.some(({ name }) => name === event.wall))
        refuse('wall', `no wall has the name ${JSON.stringify(event.wall)}`);
    });
  });

/** A scenario with every default filled in. */
export type Scenario = z.output<typeof scenarioSchema>;
/** A scenario as it is written. */
export type ScenarioInput = z.input<typeof scenarioSchema>;
export type NetworkSpec = z.output<typeof network>;
export type FixedNodeSpec = z.output<typeof fixedNode>;
export type TagSpec = z.output<typeof tag>;
export type StrangerSpec = z.output<typeof stranger>;
export type RadioSpec = z.output<typeof radio>;
export type SerialSpec = z.output<typeof serial>;
export type WallSpec = z.output<typeof wall>;
export type ScenarioEvent = z.output<typeof event>;
export type NodeEvent = Extract<ScenarioEvent, { node: string }>;

export function isNodeEvent(event: ScenarioEvent): event is NodeEvent {
  return event.do !== 'open' && event.do !== 'close' && event.do !== 'partition';
}

/** The walls that stand, each with its two figures. */
export function closedWalls(walls: readonly WallSpec[]): Wall[] {
  return walls.flatMap(({ from, to, material, lossDb, delayM, open }) => {
    const usual = material ? MATERIALS[material] : { lossDb: 0, delayM: 0 };
    return open ? [] : { from, to, lossDb: lossDb ?? usual.lossDb, delayM: delayM ?? usual.delayM };
  });
}

export type NodeEntry = {
  /** Such as `anchor:2` or `net1/master`. The user's own name for it is `spec.name`. */
  name: string;
  /** 0 is the scenario's own network. */
  network: number;
  /** Among the nodes of its role and network. */
  index: number;
} & ({ role: 'master' | 'anchor'; spec: FixedNodeSpec } | { role: 'tag'; spec: TagSpec });

export function listNodes(scenario: NetworkSpec & { networks: NetworkSpec[] }): NodeEntry[] {
  return [scenario, ...scenario.networks].flatMap(({ master, anchors, tags }, network) => {
    const prefix = network === 0 ? '' : `net${network}/`;
    return [
      { name: `${prefix}master`, network, index: 0, role: 'master', spec: master },
      ...anchors.map((spec, index): NodeEntry => {
        return { name: `${prefix}anchor:${index}`, network, index, role: 'anchor', spec };
      }),
      ...tags.map((spec, index): NodeEntry => {
        return { name: `${prefix}tag:${index}`, network, index, role: 'tag', spec };
      }),
    ];
  });
}
