import { createContext, runInContext } from 'node:vm';
import { crc32 } from 'node:zlib';
import type { Clock } from '../../host/base/clock.js';
import type { Port } from '../../host/base/port.js';
import { PAGE_BYTES, readStorage, STORAGE_ADDRESS } from '../../host/firmware/build/storage.js';
import { QUIET_LINE } from '../../shared/serial-line.js';

/** Time passes only when nothing else is left to do, so time-outs cost none. */
export function skippingClock(): Clock {
  const timers = new Set<{ atS: number; action: () => void }>();
  let nowS = 0;
  const fireNext = () => {
    const [next] = [...timers].sort((a, b) => a.atS - b.atS);
    if (!timers.delete(next)) return;
    nowS = next.atS;
    next.action();
  };
  return {
    nowS: () => nowS,
    after(delayS, action) {
      const timer = { atS: nowS + delayS, action };
      timers.add(timer);
      const turn = setImmediate(fireNext);
      return () => void (timers.delete(timer) && clearImmediate(turn));
    },
  };
}

/** Espruino's test of Storage at power-on. If it fails, Espruino erases everything. */
export function survivesPowerOn(storage: Uint8Array) {
  const bytes = Buffer.from(storage.buffer, storage.byteOffset, storage.length);
  const isBlank = (start: number, end: number) =>
    bytes.subarray(start, end).every((b) => b === 255);
  const endOfFile = (at: number) => {
    const word = bytes.readUInt32LE(at);
    const end = at + 32 + (word & 0xffffff);
    return word !== 0 && end <= bytes.length ? (end + 3) & ~3 : undefined;
  };
  let at = endOfFile(0);
  if (at === undefined) return isBlank(0, bytes.length);
  while (at + 32 <= bytes.length) {
    const nextPage: number = at - (at % PAGE_BYTES) + PAGE_BYTES;
    if (endOfFile(at) === undefined && nextPage < bytes.length) at = nextPage;
    const end = endOfFile(at);
    if (end === undefined) return isBlank(at, at + 32);
    at = end;
  }
  return true;
}

export interface FlashOperation {
  kind: 'erase' | 'write';
  offset: number;
  /** What the bytes will be once it is done. */
  result: Uint8Array;
}

/** A board reduced to its console and its flash, fast enough to try every moment of an upload. */
export class ConsoleBoard implements Port {
  readonly name = 'board';
  readonly calls: string[] = [];
  /** Called before each operation takes effect. */
  onFlash: (operation: FlashOperation) => void = () => {};
  /** What the line does to the bytes, in either direction. */
  wire = (text: string) => text;
  private readonly listeners = new Set<(bytes: Uint8Array) => void>();
  private readonly watchers = new Set<(connected: boolean) => void>();
  private context: object = {};
  private input = '';

  constructor(
    readonly storage: Uint8Array,
    private readonly firmware = { board: 'MDBT42Q', version: '2v29' },
  ) {
    this.boot();
  }

  boot() {
    const note = (name: string) => () => void this.calls.push(name);
    const emitter = { removeAllListeners() {} };
    const area = (address: number, length: number) =>
      this.storage.subarray(address - STORAGE_ADDRESS, address - STORAGE_ADDRESS + length);
    const modules = {
      Flash: {
        erasePage: (address: number) =>
          this.operate('erase', address, new Uint8Array(PAGE_BYTES).fill(255)),
        write: (data: string, address: number) =>
          this.operate(
            'write',
            address,
            area(address, data.length).map((old, i) => old & data.charCodeAt(i)),
          ),
      },
      Storage: {
        erase: (name: string) => {
          const file = readStorage(this.storage).find((entry) => entry.name === name);
          if (file) this.operate('write', file.address - 28, new Uint8Array(4));
        },
      },
    };
    const hasRole = readStorage(this.storage).some((file) => file.name === '.bootcde');
    this.context = createContext({
      ...(hasRole && { U() {}, uwbStop: note('uwbStop') }),
      E: {
        ...emitter,
        CRC32: (data: string | Uint8Array) => crc32(Buffer.from(data as string, 'latin1')),
        memoryArea: area,
        reboot: () => this.boot(),
      },
      process: { ...emitter, env: { BOARD: this.firmware.board }, version: this.firmware.version },
      Serial1: emitter,
      require: (name: keyof typeof modules) => modules[name],
      atob,
      peek32: (address: number) => Buffer.from(area(address, 4)).readUInt32LE(),
      print: (text: string) => this.say(`${text}\r\n`),
      clearWatch: note('clearWatch'),
      clearInterval: note('clearInterval'),
      setInterval() {},
      setTimeout: (action: () => void) => queueMicrotask(action),
    });
    runInContext('var global = this', this.context);
  }

  say(text: string) {
    const bytes = Buffer.from(this.wire(text), 'latin1');
    for (const part of [bytes.subarray(0, 7), bytes.subarray(7)]) {
      queueMicrotask(() => this.listeners.forEach((listener) => listener(part)));
    }
  }

  pullCable() {
    queueMicrotask(() => this.watchers.forEach((watcher) => watcher(false)));
  }

  write(bytes: Uint8Array) {
    const line = (this.input + this.wire(Buffer.from(bytes).toString('latin1')))
      .split(QUIET_LINE)
      .at(-1)!;
    this.input = line.endsWith('\n') ? '' : line;
    try {
      if (line.endsWith('\n')) runInContext(line, this.context);
    } catch (error) {
      this.say(`Uncaught ${error}\r\n>`);
    }
  }

  onData(listener: (bytes: Uint8Array) => void) {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  onConnection(watcher: (connected: boolean) => void) {
    this.watchers.add(watcher);
    return () => this.watchers.delete(watcher);
  }

  setBaud() {}

  async close() {}

  private operate(kind: FlashOperation['kind'], address: number, result: Uint8Array) {
    const offset = address - STORAGE_ADDRESS;
    this.calls.push(kind);
    this.onFlash({ kind, offset, result });
    this.storage.set(result, offset);
  }
}
