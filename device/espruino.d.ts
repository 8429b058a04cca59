// What Espruino 2v29 has beyond @types/espruino, which describes 1v95.

/** The role that is being bundled. */
declare const ROLE: import('../shared/protocol.js').Role;

declare namespace E {
  function CRC32(data: string | Uint8Array): number;
  function getAddressOf(data: string | ArrayBuffer | undefined, flatAddress: boolean): number;
  function nativeCall(
    address: number,
    signature: string,
    code?: string,
  ): (...args: number[]) => number;
  function enableWatchdog(timeoutS: number, isAutomatic: boolean): void;
  function reboot(): void;
  function setFlags(flags: { onErrorSave: number }): void;
}

declare function require(name: 'Storage'): { read(file: string): string | undefined };
declare function require(name: 'Flash'): {
  write(data: Uint8Array, address: number): void;
  erasePage(address: number): void;
};

declare const process: {
  memory(): { usage: number; total: number };
  on(event: 'uncaughtException', listener: (error: unknown) => void): void;
};

declare function peek32(address: number): number;
declare function pinMode(pin: Pin, mode: 'input_pulldown'): void;
declare function setTimeout(action: () => void, delayMs: number): number;
declare function setInterval(action: () => void, periodMs: number): number;
declare function clearInterval(): void;
declare function clearWatch(): void;
declare function setWatch(
  handler: () => number,
  pin: Pin,
  options: { repeat: boolean; edge: 'rising'; irq: boolean; hispeed: boolean },
): number;

/* eslint-disable no-var -- only a var is a property of `global` */
/** The console's two entries to a role. */
declare var U: (text: string) => void;
declare var uwbStop: () => void;
