// The output types `sacn` and `artnet`.
import { endpointText } from '../../base/endpoint.js';
import { defineOutput, type OutputType, type SettingsProblem } from '../output-type.js';
import { MAX_RATE_HZ } from './dmx.js';
import { artnetSchema, sacnSchema, type LightsSettings } from './settings.js';
import { destination } from './transports.js';

/** A usual head's delay. More would close up on a straight walk, but overshoot in each turn. */
const DEFAULT_LEAD_S = 0.15;
/** Below this, receivers take the stream for dead. */
const MIN_RATE_HZ = 1;

function commonKeyProblem(settings: LightsSettings): SettingsProblem | undefined {
  const { axes, rateHz = MAX_RATE_HZ, type, universe, desk } = settings;
  if (axes) {
    const remedy = "Take axes out. Fixtures are placed in the site's own frame.";
    return { path: ['axes'], message: 'Follow spots have no axes to choose.', remedy };
  }
  if (rateHz < MIN_RATE_HZ || rateHz > MAX_RATE_HZ) {
    const remedy = `Give a rateHz from ${MIN_RATE_HZ} to ${MAX_RATE_HZ}.`;
    return { path: ['rateHz'], message: `DMX cannot run at ${rateHz} packets a second.`, remedy };
  }
  if (type !== 'artnet' || desk?.universe !== universe) return undefined;
  return {
    path: ['desk', 'universe'],
    message: 'Art-Net has no priorities, so the desk and this output cannot share a universe.',
    remedy: 'Have the desk send on a universe that no fixture listens to.',
  };
}

const lights: Omit<OutputType<LightsSettings>, 'schema'> = {
  title(settings) {
    const protocol = settings.type === 'sacn' ? 'sACN' : 'Art-Net';
    return `${protocol} universe ${settings.universe} to ${endpointText(destination(settings))}`;
  },
  stream: (settings) => `${lights.title(settings)} from ${settings.interface}`,
  defaults: () => ({ filter: { smooth: true, leadS: DEFAULT_LEAD_S } }),
  namedTags: ({ fixtures }) => fixtures.flatMap(({ tag }) => tag ?? []),
  files: ({ fixtures }) => [...new Set(fixtures.flatMap(({ gdtf }) => gdtf ?? []))],
  async check(settings, resolve) {
    const { patch, PatchError } = await import('./patch.js');
    try {
      patch(settings, resolve);
      return commonKeyProblem(settings);
    } catch (error) {
      if (!(error instanceof PatchError)) throw error;
      return { path: error.path, message: error.message, remedy: error.remedy };
    }
  },
  open: async (settings, context) =>
    (await import('./output.js')).LightsOutput.open(settings, context),
};

export const sacn = defineOutput<LightsSettings>({ ...lights, schema: sacnSchema });
export const artnet = defineOutput<LightsSettings>({ ...lights, schema: artnetSchema });
