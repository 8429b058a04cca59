import type { NativeBackend } from '../board.js';
import { define, type Realm } from './realm.js';

/** Espruino's variables, in which flat buffers lie. */
export const BLOCK_BYTES = 13;
export const TOTAL_BLOCKS = 2950;

const VIEW_TYPES = [
  'Int8Array',
  'Uint8Array',
  'Uint8ClampedArray',
  'Int16Array',
  'Uint16Array',
  'Int32Array',
  'Uint32Array',
  'Float32Array',
  'Float64Array',
  'DataView',
] as const;

type ViewConstructor = (new (...values: unknown[]) => ArrayBufferView) & {
  BYTES_PER_ELEMENT?: number;
};

/**
 * Puts the firmware's ArrayBuffers where the C can see them. They are never freed, so once the
 * variables are used up, new ones are ordinary buffers without an address, as on a fragmented heap.
 */
export class FlatBuffers {
  usedBytes = 0;
  /** Each buffer's offset in `ram`, in rising order. */
  private readonly offsets = new Map<ArrayBufferLike, number>();

  constructor(
    realm: Realm,
    private readonly native: NativeBackend,
  ) {
    const { globals } = realm;
    define(globals, {
      ArrayBuffer: new Proxy(globals.ArrayBuffer, {
        construct: (type, [length]) => this.place(new type(length as number)),
      }),
    });
    for (const name of VIEW_TYPES) {
      const construct = (type: ViewConstructor, values: unknown[]): ArrayBufferView =>
        this.view(type, values);
      define(globals, {
        [name]: new Proxy(globals[name] as unknown as ViewConstructor, { construct }),
      });
    }
    for (const prototype of [realm.typedArrayPrototype, globals.DataView.prototype])
      this.hideRam(prototype);
  }

  /** 0 if it is not flat. */
  addressOf(value: ArrayBufferLike | ArrayBufferView): number {
    const isView = ArrayBuffer.isView(value);
    const offset = this.offsets.get(isView ? value.buffer : value);
    return offset === undefined
      ? 0
      : this.native.ramAddress + offset + (isView ? value.byteOffset : 0);
  }

  /** The content of a buffer, wherever it is. */
  bytesOf(buffer: ArrayBufferLike): Uint8Array {
    const offset = this.offsets.get(buffer);
    return offset === undefined
      ? new Uint8Array(buffer)
      : this.native.ram.subarray(offset, offset + buffer.byteLength);
  }

  private place(buffer: ArrayBuffer): ArrayBuffer {
    const { ram, ramAddress, heapAddress } = this.native;
    // Four-byte alignment is all that Espruino promises.
    const size = 4 * Math.ceil((buffer.byteLength + BLOCK_BYTES) / 4);
    if (this.usedBytes + size > TOTAL_BLOCKS * BLOCK_BYTES) return buffer;
    const offset = 8 * Math.ceil((heapAddress - ramAddress) / 8) + 4 + this.usedBytes;
    ram.fill(0, offset, offset + size);
    this.offsets.set(buffer, offset);
    this.usedBytes += size;
    return buffer;
  }

  private view(type: ViewConstructor, values: unknown[]): ArrayBufferView {
    // To Espruino, a length of 0 means the rest of the buffer.
    const [source, from, length] = values;
    const view = new type(source, from, length || undefined);
    const offset = this.offsets.get(source as ArrayBuffer);
    if (offset === undefined) return view;
    const { ram } = this.native;
    const count = (view as Uint8Array).length ?? view.byteLength;
    return new type(
      ram.buffer,
      ram.byteOffset + offset + ((from as number | undefined) ?? 0),
      count,
    );
  }

  /** A view of `ram` must name the buffer that the firmware made it from. */
  private hideRam(prototype: object): void {
    const getter = <Value>(name: string): (() => Value) =>
      Object.getOwnPropertyDescriptor(prototype, name)?.get as () => Value;
    const realBuffer = getter<ArrayBufferLike>('buffer');
    const realOffset = getter<number>('byteOffset');
    const { ram } = this.native;
    const locate = (view: object): [ArrayBufferLike, number] => {
      let found: [ArrayBufferLike, number] = [realBuffer.call(view), realOffset.call(view)];
      if (found[0] !== ram.buffer) return found;
      const inRam = found[1] - ram.byteOffset;
      for (const [buffer, offset] of this.offsets)
        if (offset <= inRam) found = [buffer, inRam - offset];
      return found;
    };
    Object.defineProperties(prototype, {
      buffer: {
        get(this: object): ArrayBufferLike {
          return locate(this)[0];
        },
      },
      byteOffset: {
        get(this: object): number {
          return locate(this)[1];
        },
      },
    });
  }
}
