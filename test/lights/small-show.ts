// A show around the outputs under test, in virtual time, with their UDP packets caught as they go.
import { OUTPUT_TYPES } from '../../host/outputs/registry.js';
import { RunningShow } from '../../host/show/show.js';
import { fix, syntheticFeed } from '../outputs/synthetic-feed.js';

const FIX_PERIOD_S = 0.02;

export async function smallShow(
  entries,
  { source = { feed: syntheticFeed() }, onPacket, ...plan } = {},
) {
  const { feed } = source;
  const [packets, log, links] = [[], [], []];
  const types = new Map();
  function caught(type) {
    const udp = async (to, options) => {
      const link = { to, options, listeners: [] };
      links.push(link);
      return {
        send: (bytes) =>
          (onPacket ?? ((one) => packets.push(one)))({ bytes, to, timeS: feed.clock.nowS() }),
        onPacket: (listener) => link.listeners.push(listener),
        close: async () => undefined,
      };
    };
    const open = (settings, context) => type.open(settings, { ...context, udp });
    if (!types.has(type)) types.set(type, { ...type, open });
    return types.get(type);
  }
  const planOf = (list) => ({
    title: 'Test',
    ...plan,
    outputs: list.map((entry, index) => {
      const type = OUTPUT_TYPES[entry.type];
      const settings = type.schema.parse(entry);
      return { kind: entry.type, type: caught(type), settings, path: ['outputs', index] };
    }),
  });
  const show = new RunningShow(source, planOf(entries), { log: (_, text) => log.push(text) });
  await show.open();
  show.start();
  return {
    show,
    feed,
    packets,
    links,
    log,
    get spots() {
      return show.openOutputs()[0].spots;
    },
    status: () => show.outputs()[0],
    apply: (list) => show.apply(planOf(list)),
    wait: (seconds) => feed.clock.advanceTo(feed.clock.nowS() + seconds),
    /** `paths` gives, for each name in the order of the tags, a position by the time since the call. */
    play(seconds, paths, more = {}) {
      const startS = feed.clock.nowS();
      for (let step = 1; step <= Math.round(seconds / FIX_PERIOD_S); step++) {
        const sinceS = step * FIX_PERIOD_S;
        Object.entries(paths).forEach(([name, path], index) => {
          const at = (timeS) => (Array.isArray(path) ? path : path(timeS));
          const velocity = at(sinceS).map((now, axis) => (now - at(sinceS - 1e-3)[axis]) / 1e-3);
          feed.emit(
            fix(startS + sinceS, at(sinceS), { tag: String(index), name, velocity, ...more }),
          );
        });
      }
    },
  };
}

/** What the show would refuse an entry for, or undefined. */
export async function problemWith(entry, resolve = (path) => path) {
  const type = OUTPUT_TYPES[entry.type];
  const { data, error } = type.schema.safeParse(entry);
  return error ? error.issues[0] : type.check(data, resolve);
}
