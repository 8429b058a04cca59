/** A layout from whichever file describes one: anchors, a scenario or a site. */
import { existsSync, statSync } from 'node:fs';
import { isFixedAddress, slotsFor } from '../../shared/address.js';
import { LIGHT_METRES_PER_SECOND } from '../../shared/units.js';
import type { Anchor } from '../base/measurements.js';
import { parseJson, readAnchors, readTextFile, type ReadOptions } from '../files/tables/index.js';
import { usualNoiseM } from '../maths/plan/arrival-error.js';
import type { PlanOptions } from '../maths/plan/plan.js';
import { readSiteFile, type Site } from '../network/site/site-file.js';
import {
  closedWalls,
  type RadioSpec,
  scenarioSchema,
  type Scenario,
  type ScenarioInput,
  USUAL_RADIO,
} from '../sim/scenario.js';
import { scenarioDoubts } from '../sim/scenario-doubts.js';
import { scenarioPath } from '../sim/scenario-file.js';

/** The channel and whether tags are worn count before what a scenario says. */
export type LayoutOptions = ReadOptions & Pick<PlanOptions, 'channel' | 'isWorn'>;

export interface Layout {
  readonly anchors: readonly Anchor[];
  /** What the file says beyond positions. */
  readonly options: PlanOptions;
}

/** An anchor's hold on the master's clock adds about half of a stamp's variance. */
const STAMPS_PER_ARRIVAL = 1.5;
const MIN_NOISE_M = 0.001;

/** The usual error of an arrival, with what the scenario's boards have more or less than usual ones. */
function scenarioNoiseM(radio: RadioSpec, usualM: number): number {
  const varianceM2 = ({ timestampNoisePs, antennaSigmaM }: RadioSpec): number =>
    STAMPS_PER_ARRIVAL * (timestampNoisePs * 1e-12 * LIGHT_METRES_PER_SECOND) ** 2 +
    antennaSigmaM ** 2;
  const extraM2 = varianceM2(radio) - varianceM2(USUAL_RADIO);
  return Math.sqrt(Math.max(MIN_NOISE_M ** 2, usualM ** 2 + extraM2));
}

export function scenarioLayout(
  scenario: Scenario,
  channel = scenario.radio.channel,
  isWorn = scenario.tags.some(({ worn }) => worn),
): Layout {
  const { master, anchors, tags, fixedHeightM } = scenario;
  return {
    anchors: [
      { id: 'master', positionM: master.position },
      ...anchors.map(({ position }, index) => ({ id: `anchor:${index}`, positionM: position })),
    ],
    options: {
      channel,
      isWorn,
      walls: closedWalls(scenario.walls),
      noiseM: scenarioNoiseM(scenario.radio, usualNoiseM(channel, isWorn)),
      rateHz: scenario.rateHz,
      heightM: fixedHeightM,
      isSideGiven: (scenario.side ?? 'any') !== 'any',
      isHeightFixed: fixedHeightM !== undefined,
      reportingTags: tags.filter(({ reports }) => reports).length,
    },
  };
}

function siteLayout({ nodes, parameters }: Site, { onWarning }: ReadOptions): Layout {
  const fixed = nodes.filter(({ address }) => isFixedAddress(address));
  const unplaced = fixed.filter(({ position }) => !position).map(({ address }) => address);
  if (unplaced.length > 0) onWarning?.(`Left out for lack of a position: ${unplaced.join(', ')}.`);
  const [anchorSlots, reportingTags] = slotsFor(nodes.map(({ address }) => address));
  const heightM = parameters.fixedHeightM ?? undefined;
  return {
    anchors: fixed.flatMap(({ address, position }) =>
      position ? { id: `${address}`, positionM: position } : [],
    ),
    options: {
      heightM,
      isHeightFixed: heightM !== undefined,
      isSideGiven: (parameters.side ?? 'any') !== 'any',
      rateHz: parameters.rateHz,
      slotUs: parameters.slotUs,
      // An anchor's slot follows from its address, so a gap in the addresses takes time too.
      anchorSlots: Math.max(parameters.anchorSlots ?? 0, anchorSlots),
      reportingTags,
    },
  };
}

/** A pipe cannot be read twice, so it is taken for an anchor file without a first look. */
export function readLayout(name: string, options: LayoutOptions = {}): Layout {
  const path = scenarioPath(name);
  const text = existsSync(path) && statSync(path).isFile() ? readTextFile(path) : '';
  // A comment or a code fence is not JSON, but the JSON reader is the one that can say so.
  const isJson = /^\s*((\/\/|\/\*|```).*\s+)?\{/.test(text);
  const hasKey = (key: string): boolean => isJson && text.includes(`"${key}"`);
  if (hasKey('format') && hasKey('nodes')) return siteLayout(readSiteFile(path), options);
  if (hasKey('master') && hasKey('anchors')) {
    const scenario = parseJson(text, scenarioSchema, path, options);
    for (const doubt of scenarioDoubts(scenario)) options.onWarning?.(doubt);
    // A plan is for a real room, so the scenario's default of `clean` does not count.
    const stated = (JSON.parse(text) as ScenarioInput).radio?.channel;
    return scenarioLayout(scenario, options.channel ?? stated ?? 'room', options.isWorn);
  }
  return { anchors: readAnchors(path, options), options: {} };
}
