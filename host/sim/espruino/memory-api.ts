/** Espruino's functions for raw memory, flash and native code. */
import { readUnsigned, writeInteger } from '../../../shared/bytes.js';
import { crc32 } from '../../../shared/serial-line.js';
import { PAGE_BYTES, readStorage } from '../../firmware/build/storage.js';
import { Interpreter as Cost } from '../costs.js';
import type { Task } from '../mcu/cpu.js';
import { hex } from '../radio/registers.js';
import { toBytes, toText } from './bytes.js';
import type { Interpreter } from './interpreter.js';

/** The only file whose bytes may change: anything else in Storage is code. */
const SETTINGS_FILE = 'uwb.set';

/** `svc 0x3f; bx lr`: the one piece of code in a string that the simulator knows. */
const REQUEST_CRYSTAL = '\x3f\xdf\x70\x47';

/** Where each function made by E.nativeCall points. */
export const nativeAddresses = new WeakMap<object, number>();

function flashModule({ hardware, buffers, realm }: Interpreter): object {
  const { flash, mcu, setup } = hardware;
  const { scheduler } = setup;
  const mayChange = (address: number, length: number): boolean => {
    const file = readStorage(flash.bytes).find(({ name }) => name === SETTINGS_FILE);
    const inside =
      file !== undefined &&
      address >= file.address &&
      address + length <= file.address + file.data.length;
    if (!inside)
      setup.violation(
        'flash-address',
        `flash at ${hex(address)} was changed, outside ${SETTINGS_FILE}`,
      );
    return inside;
  };
  function* stall(durationS: number): Task {
    const endS = scheduler.nowS + durationS;
    mcu.cpu.occupy(endS);
    mcu.uart.stall(scheduler.nowS, endS);
    yield 0;
    flash.end(Infinity);
  }
  return {
    getPage: (address: number) => ({ addr: address - (address % PAGE_BYTES), length: PAGE_BYTES }),
    read: (length: number, address: number) =>
      new realm.globals.Uint8Array(flash.view(address, length)),
    *erasePage(address: number): Task {
      if (!mayChange(address - (address % PAGE_BYTES), PAGE_BYTES)) return;
      yield* stall(flash.beginErase(address, scheduler.nowS));
      mcu.kickWatchdog();
    },
    *write(data: unknown, address: number): Task {
      const bytes = toBytes(data, buffers);
      yield bytes.length * Cost.convertedByte;
      if (mayChange(address, bytes.length))
        yield* stall(flash.beginWrite(address, bytes, scheduler.nowS));
    },
  };
}

export function memoryApi(interpreter: Interpreter): { E: object } & Record<string, unknown> {
  const { hardware, buffers, realm } = interpreter;
  const { flash, mcu } = hardware;
  const { ram, ramAddress, heapAddress } = mcu.native;
  /** A string from Storage points into flash. Here it is a copy, and its place is remembered. */
  const fileAddresses = new Map<string, number>();

  const memoryAt = (address: number, length: number): Uint8Array | undefined => {
    if (flash.contains(address, length)) return flash.view(address, length);
    const offset = address - ramAddress;
    return address >= heapAddress && offset + length <= ram.length
      ? ram.subarray(offset, offset + length)
      : undefined;
  };
  const peek =
    (size: number) =>
    (address: number, count?: number): number => {
      if (count !== undefined) throw new Error('The simulator peeks one value at a time');
      const bytes = memoryAt(address, size);
      if (bytes) return readUnsigned(bytes, 0, size);
      return (mcu.peek32(address & ~3) >>> (8 * (address & 3))) % 256 ** size;
    };
  const poke =
    (size: number) =>
    (address: number, value: number | number[]): void => {
      Array.from(Array.isArray(value) ? value : [value]).forEach((item, index) => {
        const target = address + index * size;
        const bytes = flash.contains(target, size) ? undefined : memoryAt(target, size);
        if (bytes) writeInteger(bytes, 0, size, item | 0);
        else if (size === 4) mcu.poke32(target | 0, item | 0);
        else throw new Error(`The simulator has no narrow register at ${hex(target)}`);
      });
    };
  const converted = (data: unknown, costPerByte: number): Uint8Array => {
    const bytes = toBytes(data, buffers);
    realm.calls.owe(bytes.length * costPerByte);
    return bytes;
  };

  const modules: Record<string, object> = {
    Flash: flashModule(interpreter),
    Storage: {
      read(name: string, offset = 0, length = 0): string | undefined {
        const file = readStorage(flash.bytes).find((candidate) => candidate.name === name);
        if (!file) return undefined;
        const text = toText(file.data.subarray(offset, length ? offset + length : undefined));
        fileAddresses.set(text, file.address + offset);
        return text;
      },
    },
  };

  return {
    peek8: peek(1),
    peek16: peek(2),
    peek32: peek(4),
    poke8: poke(1),
    poke16: poke(2),
    poke32: poke(4),
    require(name: string): object {
      if (!Object.hasOwn(modules, name)) throw new Error(`Module ${name} not found`);
      return modules[name];
    },
    btoa: (data: unknown) => Buffer.from(converted(data, Cost.base64Byte)).toString('base64'),
    atob(text: unknown): string {
      if (typeof text !== 'string') throw new Error(`Expecting String, got ${typeof text}`);
      realm.calls.owe(text.length * Cost.base64Byte);
      return Buffer.from(text, 'base64').toString('latin1');
    },
    E: {
      CRC32: (data: unknown) => crc32(converted(data, Cost.crcByte)),
      toString: (...data: unknown[]) => toText(converted(data, Cost.convertedByte)),
      toUint8Array: (...data: unknown[]) =>
        new realm.globals.Uint8Array(converted(data, Cost.convertedByte)),
      toArrayBuffer: (text: string) => new realm.globals.Uint8Array(toBytes(text, buffers)).buffer,
      memoryArea(address: number, length: number): string {
        const bytes = memoryAt(address, length);
        if (!bytes) throw new Error(`The simulator has no memory at ${hex(address)}`);
        return toText(bytes);
      },
      getAddressOf: (value: string | ArrayBuffer) =>
        typeof value === 'string' ? (fileAddresses.get(value) ?? 0) : buffers.addressOf(value),
      nativeCall(address: number, signature: string, code?: unknown): object {
        if (code === REQUEST_CRYSTAL && address === 1) return () => (mcu.requestCrystal(), 0);
        const parameters = /^(?:void|int|bool) ?\((|(?:int|bool)(?:, ?(?:int|bool)){0,3})\)$/.exec(
          signature,
        )?.[1];
        if (parameters === undefined || code !== undefined)
          throw new Error('The simulator calls absolute addresses, with up to four integers');
        const call = (a = 0, b = 0, c = 0, d = 0): Task<number> =>
          mcu.callNative(address, a | 0, b | 0, c | 0, d | 0);
        nativeAddresses.set(call, address);
        return call;
      },
    },
  };
}
