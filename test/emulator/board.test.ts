import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeAll, describe, expect, it } from 'vitest';
import { packagePath } from '../../host/base/package-root.js';
import { Random } from '../../host/base/random.js';
import { Scheduler } from '../../host/base/scheduler.js';
import { EmulatedBoard } from '../../host/sim/emulator/board.js';
import { unicornIsInstalled } from '../../host/sim/emulator/unicorn.js';
import { needsPackage, needsProgram } from '../support/needs.js';

const ready =
  needsPackage('libunicorn2', unicornIsInstalled()) &&
  needsProgram('arm-none-eabi-gcc', 'gcc-arm-none-eabi');

// As in probe.c.
enum Exercise {
  echo,
  echoAtEqualPriority,
  masked,
  flash,
  watchdog,
  spi,
  random,
  fault,
  arithmetic,
}
const BYTE_S = 10 / 115942;

let image;
const boards = [];

function compileProbe() {
  const folder = mkdtempSync(join(tmpdir(), 'uwb-probe-'));
  const [elf, binary] = [join(folder, 'probe.elf'), join(folder, 'probe.bin')];
  const flags = '-mcpu=cortex-m4 -mthumb -O1 -ffreestanding -nostdlib -Wall -Wextra -Werror';
  const places = '-Wl,--section-start=.vectors=0x1f000,-Ttext=0x1f100,-e,0';
  const source = packagePath('test', 'emulator', 'probe.c');
  execFileSync('arm-none-eabi-gcc', [...flags.split(' '), places, source, '-o', elf]);
  execFileSync('arm-none-eabi-objcopy', ['-O', 'binary', elf, binary]);
  image = readFileSync(binary);
  rmSync(folder, { recursive: true });
}

function boot(exercise, { seed = 1, ...options } = {}) {
  const scheduler = new Scheduler();
  const [input, output, selects, violations, interrupts] = [[], [], [], [], []];
  const serial = {
    send: (byte, endS) => output.push({ byte, endS }),
    isDriven: () => true,
    nextArrivalS: () => input[0]?.atS ?? Infinity,
    take: () => input.shift().byte,
    onInput() {},
  };
  let edgeS = Infinity;
  const radio = {
    holdReset() {},
    select: (low, atS) => selects.push(atS),
    exchange: (bytes, count) => bytes.set(bytes.subarray(0, count).map((byte) => ~byte)),
    nextEventS: () => edgeS,
    irqLevel(atS) {
      if (atS < edgeS) return false;
      edgeS = Infinity;
      radio.onIrq(true, atS);
      return true;
    },
    onIrq(_level, _atS) {},
  };
  const setup = { name: 'tag:0', role: 'tag' as const, deviceId: exercise, rtcErrorPpm: 0 };
  const violation = (rule) => violations.push(rule);
  const board = new EmulatedBoard(
    { ...setup, scheduler, radio, serial, random: new Random(seed), violation },
    [[0x1f000, image]],
    options,
  );
  boards.push(board);
  board.profile.onRadioInterrupt = (interrupt) => interrupts.push(interrupt);
  board.powerOn();
  return {
    ...{ board, scheduler, output, selects, violations, interrupts },
    bytes: () => Buffer.from(output.map(({ byte }) => byte)),
    type(text, startS) {
      Buffer.from(text).forEach((byte, i) => input.push({ byte, atS: startS + (i + 1) * BYTE_S }));
      serial.onInput();
    },
    raiseIrq(atS) {
      edgeS = atS;
      scheduler.at(atS, () => radio.irqLevel(atS));
    },
  };
}

describe.skipIf(!ready)('the emulated nRF52832', () => {
  beforeAll(compileProbe);
  afterEach(() => boards.splice(0).forEach((board) => board.close()));
  const text = 'twenty bytes of text';

  it('lets the UART pre-empt a long radio handler of lower priority', () => {
    const rig = boot(Exercise.echo);
    rig.raiseIrq(0.01);
    rig.type(text, 0.0101);
    rig.scheduler.runUntil(0.1);
    expect(rig.bytes().toString()).toBe(text);
    const [{ startS, endS, ownS }] = rig.interrupts;
    expect(startS).toBeCloseTo(0.01, 6);
    expect(ownS).toBeCloseTo(3.005e-3, 5);
    expect(endS - startS - ownS).toBeGreaterThan(text.length * 4e-6);
    expect(rig.output[1].endS - rig.output[0].endS).toBeCloseTo(BYTE_S, 5);
  });

  it('keeps six bytes, and loses the rest, behind a handler of equal priority', () => {
    const rig = boot(Exercise.echoAtEqualPriority);
    rig.raiseIrq(0.01);
    rig.type(text, 0.0101);
    rig.scheduler.runUntil(0.1);
    expect(rig.bytes().toString()).toBe('twentt');
    expect(rig.board.statistics().uartOverruns).toBe(14);
  });

  it('holds back only the interrupts that BASEPRI masks, until it is cleared', () => {
    const rig = boot(Exercise.masked);
    rig.raiseIrq(0.029);
    rig.type(text, 0.01);
    rig.scheduler.runUntil(0.1);
    expect(rig.bytes().toString()).toBe(text);
    expect(rig.interrupts[0].startS).toBeCloseTo(0.0301, 3);
  });

  it('halts for 338 us a word and 90 ms a page of flash', () => {
    const rig = boot(Exercise.flash);
    rig.scheduler.runUntil(0.034);
    expect(rig.board.flash.subarray(0x70000, 0x70190).every((byte) => byte === 0)).toBe(true);
    rig.scheduler.runUntil(1);
    expect(rig.output.map(({ endS }) => Math.round(endS * 1000))).toEqual([34, 124]);
    expect(rig.board.flash[0x70000]).toBe(0xff);
  });

  it('tears a write and an erase when the power is cut', () => {
    const wordsAfterCutAt = (atS) => {
      const rig = boot(Exercise.flash);
      rig.scheduler.runUntil(atS);
      rig.board.powerOff();
      const words = [...new Int32Array(rig.board.flash.buffer, 0x70000, 100)];
      return words.map((word) => ({ 0: '0', '-1': 'f' })[word] ?? '?').join('');
    };
    expect(wordsAfterCutAt(50.6 * 338e-6)).toMatch(/^0{50}\?f{49}$/);
    expect(wordsAfterCutAt(0.08)).toMatch(/^\?{100}$/);
  });

  it('resets when the watchdog has not been fed for its time-out, and says why', () => {
    const rig = boot(Exercise.watchdog);
    rig.scheduler.runUntil(0.2);
    expect([...rig.bytes()]).toEqual([0, 2]);
    expect(rig.output[1].endS).toBeCloseTo(0.15, 3);
  });

  it('takes 1 us an SPI byte', () => {
    const rig = boot(Exercise.spi);
    rig.scheduler.runUntil(0.01);
    expect([...rig.bytes()]).toEqual([0xa5]);
    expect(rig.selects.at(-1) - rig.selects.at(-2)).toBeCloseTo(201.2e-6, 6);
    expect(rig.violations).toEqual([]);
  });

  it('gives other random numbers on each board and at each boot', () => {
    const words = [1, 2].flatMap((seed) => {
      const rig = boot(Exercise.random, { seed });
      rig.scheduler.runUntil(0.01);
      rig.board.powerOff();
      rig.board.powerOn();
      rig.scheduler.runUntil(0.02);
      return [rig.bytes().readUInt32LE(0), rig.bytes().readUInt32LE(4)];
    });
    expect(new Set(words).size).toBe(4);
  });

  it('reports an access to nowhere as a hard fault', () => {
    const rig = boot(Exercise.fault);
    rig.scheduler.runUntil(0.01);
    expect(rig.violations).toEqual(['hard-fault']);
    expect(rig.output).toEqual([]);
  });

  it('computes and keeps time alike with either meter, however often it is stopped', () => {
    let [sum, x] = [0, 1];
    for (let i = 0; i < 20 * 1024; i++) {
      const carry = x < 0;
      x = carry ? (x << 1) ^ 0x04c11db7 : x << 1;
      sum = (sum + (carry ? 3 : x)) | 0;
    }
    const [fast, portable] = [false, true].map((portable) => {
      const rig = boot(Exercise.arithmetic, { portable });
      rig.type(text, 0);
      rig.scheduler.runUntil(0.01);
      return rig;
    });
    expect(fast.bytes().readInt32LE(0)).toBe(sum);
    expect(fast.output[0].endS - BYTE_S).toBeCloseTo((20 * 1024 * 5 * 1.5) / 64e6, 4);
    expect(portable.output).toEqual(fast.output);
  });
});
