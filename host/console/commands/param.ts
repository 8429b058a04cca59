import { columns } from '../../base/columns.js';
import { UwbError } from '../../base/errors.js';
import { quoted } from '../../base/text.js';
import { METHODS, SIDES } from '../../maths/solve/options.js';
import { PARAMETERS } from '../../network/parameters.js';
import type { Network, NetworkParameters } from '../../network/types.js';
import type { Call } from '../call.js';
import type { Command } from '../command.js';

type Name = keyof NetworkParameters;

/** The first is the one shown. The library's own names work as well. */
const SPELLINGS: Record<Name, string[]> = {
  rateHz: ['rate', 'frequency'],
  slotUs: ['slot', 'slot-length'],
  anchorSlots: ['slots', 'anchors'],
  reportRateHz: ['report-rate'],
  method: ['method', 'solver'],
  iterations: ['iterations'],
  damping: ['damping', 'lambda'],
  fixedHeightM: ['height', 'fixed-height'],
  side: ['side', 'tag-side'],
  lowestVolts: ['min-volts', 'min-voltage'],
  highestCelsius: ['max-temp', 'max-temperature'],
  movedM: ['moved'],
};

const NAMES = Object.keys(SPELLINGS) as Name[];
const SHOWN = NAMES.map((name) => SPELLINGS[name][0]);

const bare = (word: string): string => word.toLowerCase().replace(/[-_]/g, '');

const findName = (word: string): Name | undefined =>
  NAMES.find((name) => [name, ...SPELLINGS[name]].map(bare).includes(bare(word)));

function nameOf(word: string): Name {
  const name = findName(word);
  if (name) return name;
  const remedy = `Choose from ${SHOWN.join(', ')}. See also \`net\`, \`reports\`, \`tag-rate\` and \`plain\`.`;
  throw new UwbError('bad-input', `There is no parameter ${quoted(word)}.`, remedy);
}

function table(network: Network, names: readonly Name[]): string {
  const rows = names.map((name) => {
    const value = network.parameters[name];
    const { unit, about } = PARAMETERS[name];
    const limit = name === 'rateHz' ? `; now at most ${network.highestRateHz}` : '';
    return [SPELLINGS[name][0], value === null ? 'off' : `${value} ${unit}`, about + limit];
  });
  return columns(rows);
}

function parseValue(network: Network, name: Name, typedName: string, text: string): unknown {
  const { allowed, parse } = PARAMETERS[name];
  try {
    return parse(text);
  } catch (error) {
    if (!(error instanceof UwbError)) throw error;
    const range = name === 'rateHz' ? `from 1/60 to ${network.highestRateHz} Hz` : allowed;
    const message = `${typedName} cannot be ${quoted(text)}; it must be ${range}.`;
    throw new UwbError(error.code, message, error.remedy);
  }
}

function continues(name: Name, text: string, word: string): boolean {
  const read = (value: string): unknown => PARAMETERS[name].read(value.toLowerCase());
  return read(`${text} ${word}`) !== undefined;
}

/** `rate 50`, `rate=50` and `rate 50 Hz`, any number of them. */
async function takeChanges(call: Call, network: Network): Promise<Partial<NetworkParameters>> {
  const changes: [Name, unknown][] = [];
  for (let word = call.words.shift(); word !== undefined; word = call.words.shift()) {
    const name = nameOf(word);
    let text = await call.take(`${SPELLINGS[name][0]} (${PARAMETERS[name].allowed})`);
    // A unit, or the inches after the feet, belongs to the value.
    while (call.words.length > 0 && continues(name, text, call.words[0])) {
      text += ` ${call.words.shift()}`;
    }
    changes.push([name, parseValue(network, name, word, text)]);
  }
  return Object.fromEntries(changes);
}

function splitAtEquals({ words }: Call): void {
  words.splice(0, Infinity, ...words.flatMap((word) => word.split('=').filter(Boolean)));
}

export const param: Command = {
  name: 'param',
  aliases: ['params'],
  forms: [
    ['param', 'Show the rate, slots, solver settings and health limits'],
    ['param NAME VALUE', 'Change one or more, as in `param rate 50`'],
  ],
  values: SIDES,
  notes: () => columns(NAMES.map((name, i) => [SHOWN[i], PARAMETERS[name].allowed])),
  suggest(_, before) {
    if (before.length % 2 === 0) return SHOWN;
    const name = findName(before.at(-1) ?? '');
    return name === 'method' ? METHODS : name === 'side' ? SIDES : [];
  },
  async run(call, { network }) {
    const asks = !call.json && !call.isSingle;
    splitAtEquals(call);
    if (call.words.length === 0) {
      call.print(table(network, NAMES));
      const namesOne = (line: string): boolean => !!findName(line.trim().split(/[\s=]/)[0]);
      if (asks) await call.offer('Change which? (Enter for none) ', namesOne);
      splitAtEquals(call);
    } else if (call.words.length === 1) {
      call.print(table(network, [nameOf(call.words[0])]));
      if (asks) await call.offer('New value (Enter keeps it): ');
      if (call.words.length === 1) call.words.pop();
    }
    const changes = await takeChanges(call, network);
    const names = Object.keys(changes) as Name[];
    if (names.length > 0) {
      await network.setParameters(changes, call.long);
      call.print(table(network, names));
    }
    return { parameters: network.parameters, highestRateHz: network.highestRateHz };
  },
};
