/** A fresh JavaScript world with only the language that Espruino has, and the way into its code. */
import { constants, createContext, Script } from 'node:vm';
import type { Random } from '../../base/random.js';
import { GLOBALS, MEMBERS, METHODS, OBJECT_METHODS } from '../../firmware/build/builtins.js';
import { Interpreter as Cost } from '../costs.js';
import type { Task } from '../mcu/cpu.js';
import { CallStack } from './call-stack.js';
import { instrument } from './instrument.js';

/** Espruino has these, but their callbacks and clocks would escape virtual time. */
const NOT_SIMULATED = ['Promise', 'Date'];
/** The form of the host's messages, which are too many to compile each. */
const SIMPLE_CALL = /^(\w+)\("([\w+/=]*)"\)$/;
const KEPT_SCRIPTS = 16;
const LONG_SCRIPT = 200;

export type Globals = typeof globalThis & Record<string, unknown>;
export type Callback = (...values: unknown[]) => unknown;

const scripts = new Map<string, Script>();

/** Bundles are compiled once for all boards; console lines are not worth keeping. */
function compile(code: string): Script {
  const script = scripts.get(code) ?? new Script(instrument(code), { filename: 'firmware' });
  if (scripts.size >= KEPT_SCRIPTS) scripts.clear();
  if (code.length > LONG_SCRIPT) scripts.set(code, script);
  return script;
}

function keepOnly(target: object, isKept: (name: string) => boolean): void {
  for (const name of Object.getOwnPropertyNames(target)) {
    if (!isKept(name) && !OBJECT_METHODS.has(name)) Reflect.deleteProperty(target, name);
  }
}

/** Adds properties that `for...in` does not show. */
export function define(target: object, members: object): void {
  for (const [name, value] of Object.entries(members)) {
    Object.defineProperty(target, name, { value, writable: true, configurable: true });
  }
}

export class Realm {
  readonly globals = createContext(constants.DONT_CONTEXTIFY) as Globals;
  readonly typedArrayPrototype = Object.getPrototypeOf(this.globals.Uint8Array.prototype) as object;
  readonly calls = new CallStack();

  constructor(random: Random) {
    this.removeWhatEspruinoLacks();
    const { globals } = this;
    define(globals, { global: globals });
    define(globals.Math, {
      random: () => random.uniform(),
      randInt: (range: number) => Math.floor(random.uniform() * range),
      round: (x: number) => Math.sign(x) * Math.round(Math.abs(x)),
      clip: (x: number, low: number, high: number) => Math.max(low, Math.min(high, x)),
      wrap: (x: number, size: number) => x - Math.floor(x / size) * size,
    });
    define(globals.Number.prototype, {
      toFixed: this.costing(Number.prototype.toFixed, () => Cost.toFixed),
    });
    this.replaceArrayMethods();
  }

  /** Throws if the code cannot be read. */
  evaluate(code: string): Task<unknown> {
    const [, name, text] = SIMPLE_CALL.exec(code) ?? [];
    const callee = this.globals[name];
    if (typeof callee === 'function') {
      this.calls.owe(Cost.statement + Cost.name + Cost.builtinCall + Cost.argument);
      return this.calls.call((callee as Callback)(text));
    }
    const script = compile(code).runInContext(this.globals) as (calls: CallStack) => Task<unknown>;
    return this.calls.runScript(script(this.calls));
  }

  private costing<Self, Values extends unknown[], Result>(
    method: (this: Self, ...values: Values) => Result,
    cost: (self: Self, ...values: Values) => number,
  ): (this: Self, ...values: Values) => Result {
    const owe = (instructions: number): void => this.calls.owe(instructions);
    return function (...values) {
      owe(cost(this, ...values));
      return method.apply(this, values);
    };
  }

  private removeWhatEspruinoLacks(): void {
    const { globals } = this;
    const withMethods = [
      globals.Array,
      globals.String,
      globals.Number,
      globals.DataView,
      globals.Function,
      globals.RegExp,
    ];
    for (const prototype of [
      ...withMethods.map((type) => type.prototype as object),
      this.typedArrayPrototype,
    ]) {
      keepOnly(prototype, (name) => METHODS.has(name));
    }
    for (const prototype of [globals.Array.prototype, this.typedArrayPrototype])
      Reflect.deleteProperty(prototype, 'lastIndexOf');
    keepOnly(Object.getPrototypeOf(globals.Uint8Array) as object, () => false);
    for (const [name, members] of Object.entries(MEMBERS)) {
      if (globals[name]) keepOnly(globals[name], (member) => members.has(member));
    }
    keepOnly(globals, (name) => GLOBALS.has(name) && !NOT_SIMULATED.includes(name));
  }

  /** V8's own would not run a callback that is a generator, and would take no time. */
  private replaceArrayMethods(): void {
    const { globals } = this;
    const call = (result: unknown): Task<unknown> => this.calls.call(result);
    type List = unknown[];
    function* search(list: List, test: Callback, wanted: boolean): Task<number> {
      for (let i = 0; i < list.length; i++) {
        yield Cost.element;
        if (Boolean(yield* call(test(list[i], i, list))) === wanted) return i;
      }
      return -1;
    }
    const withCallbacks = {
      *forEach(this: List, visit: Callback): Task {
        for (let i = 0; i < this.length; i++) {
          if (!(i in this)) continue;
          yield Cost.element;
          yield* call(visit(this[i], i, this));
        }
      },
      *map(this: List, convert: Callback): Task<List> {
        const out = new (this.constructor as ArrayConstructor)(this.length) as List;
        for (let i = 0; i < this.length; i++) {
          if (!(i in this)) continue;
          yield Cost.element;
          out[i] = yield* call(convert(this[i], i, this));
        }
        return out;
      },
      *filter(this: List, test: Callback): Task<List> {
        const out = new globals.Array<unknown>();
        for (let i = 0; i < this.length; i++) {
          if (!(i in this)) continue;
          yield Cost.element;
          if (yield* call(test(this[i], i, this))) out.push(this[i]);
        }
        return out;
      },
      *reduce(this: List, combine: Callback, ...start: unknown[]): Task<unknown> {
        let total = start.length > 0 ? start[0] : this[0];
        for (let i = start.length > 0 ? 0 : 1; i < this.length; i++) {
          yield Cost.element;
          total = yield* call(combine(total, this[i], i, this));
        }
        return total;
      },
      *findIndex(this: List, test: Callback): Task<number> {
        return yield* search(this, test, true);
      },
      *find(this: List, test: Callback): Task<unknown> {
        return this[yield* search(this, test, true)];
      },
      *some(this: List, test: Callback): Task<boolean> {
        return (yield* search(this, test, true)) >= 0;
      },
      *every(this: List, test: Callback): Task<boolean> {
        return (yield* search(this, test, false)) < 0;
      },
    };
    const callAtOnce = (result: unknown): number => this.calls.callAtOnce(result) as number;
    const byLength = (list: List): number => list.length * Cost.convertedByte;
    for (const prototype of [globals.Array.prototype, this.typedArrayPrototype] as List[]) {
      const { sort, fill, indexOf, includes } = prototype;
      define(prototype, {
        ...withCallbacks,
        sort(this: List, compare?: Callback): List {
          return sort.call(this, compare && ((a, b) => callAtOnce(compare(a, b))));
        },
        fill: this.costing(fill, byLength),
        indexOf: this.costing(indexOf, byLength),
        includes: this.costing(includes, byLength),
      });
    }
    const typed = this.typedArrayPrototype as Uint8Array;
    define(typed, {
      set: this.costing(typed.set, (_, values) => values.length * Cost.convertedByte),
      // On Espruino the slice of a typed array is a plain array.
      slice: this.costing(
        globals.Array.prototype.slice,
        (list: List) => list.length * Cost.operator,
      ),
    });
  }
}
