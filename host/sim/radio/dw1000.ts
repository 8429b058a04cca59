import type { Timer } from '../../base/scheduler.js';
import type { RadioPins } from '../board.js';
import { RADIO_STATES, RadioState } from '../energy/radio-state.js';
import { Stopwatch } from '../energy/stopwatch.js';
import type { Chip } from './chip.js';
import { Housekeeping } from './housekeeping.js';
import { Physics, wrapTicks } from './physics.js';
import { Receiver } from './receiver.js';
import { Config, Control, DOUBLED_FLAGS, File, hex, Status, writeNumber } from './registers.js';
import { SpiTransfer } from './spi-transfer.js';
import { Transmitter } from './transmitter.js';

const { SYS_CFG, SYS_TIME, SYS_CTRL, SYS_MASK, SYS_STATUS, SYS_STATE, RX_FINFO, RX_TIME } = File;
const { TX_FCTRL, TX_BUFFER, DX_TIME, RX_FWTO, TX_CAL, PMSC } = File;
const { TXSTRT, TRXOFF, RXENAB, RXDLYE, HRBPT, SFCST } = Control;
const { IRQS, HPDWARN, RXOVRR } = Status;
const { HIRQ_POL, DIS_DRXB } = Config;
const DOUBLED = DOUBLED_FLAGS;
const MASKABLE = 0x3ff7fffe;
const CRYSTAL_START_S = 0.004;

/**
 * A DW1000 behind its pins. It is evaluated lazily: each access first brings it up to the time
 * of that access, and a timer wakes it only when the IRQ line could change.
 */
export class Dw1000 implements RadioPins {
  onIrq: (level: boolean, atS: number) => void = () => {};
  readonly receiver: Receiver;
  readonly transmitter: Transmitter;
  private readonly housekeeping: Housekeeping;
  private readonly wake: Timer;
  private powered = false;
  private inReset = false;
  private broken = false;
  /** SPI was too fast for its clock: every byte reads 0xFF until RSTn. */
  private wedged = false;
  private readyS = Infinity;
  private irq = false;
  private mask = 0;
  private irqActiveHigh = true;
  private selected = false;
  private readonly transfer = new SpiTransfer();
  private readonly stopwatch = new Stopwatch(RADIO_STATES.length);

  constructor(readonly chip: Chip) {
    this.receiver = new Receiver(chip);
    this.transmitter = new Transmitter(chip, (atS) => this.receiver.enableLater(atS));
    this.housekeeping = new Housekeeping(chip, {
      everything: (atS) => this.restart(atS, atS),
      receiver: () => this.receiver.reset(),
      isReceiving: () => this.receiver.on,
      activity: (atS) => {
        if (this.receiver.on || this.transmitter.busy)
          chip.violation(
            'crystal-clock',
            'the system clock was forced to the crystal while the radio was active',
          );
        this.stopActivity(atS);
      },
    });
    const scheduler = chip.air.scheduler;
    this.wake = scheduler.timer(() => {
      this.advance(scheduler.nowS);
      this.setWake();
    });
    chip.air.attach(() => {
      if (!this.receiver.hunting) return;
      this.receiver.hunt();
      this.setWake();
    });
  }

  setPower(on: boolean, atS: number): void {
    this.powered = on;
    this.inReset = this.selected = this.chip.excused = false;
    this.followTemperature(atS);
    this.hardReset(atS);
  }

  /** Call after a change of the specimen's temperature. */
  followTemperature(atS: number): void {
    this.chip.crystal.advance(atS);
    this.chip.crystal.thermalTargetPpm = this.chip.specimen.thermalPpm(this.powered);
  }

  /** Fault: the radio alone loses its supply for a moment. */
  brownOut(atS: number): void {
    this.hardReset(atS);
    this.chip.excused = true;
  }

  /** Fault: the radio does not answer, whatever is done to it. */
  setBroken(broken: boolean, atS: number): void {
    this.broken = broken;
    this.brownOut(atS);
  }

  /** Fault: as after SPI at too high a speed. */
  wedge(atS: number): void {
    this.brownOut(atS);
    this.wedged = true;
  }

  /** Fault: the receiver stops with this error flag. False if it was not on. */
  raiseError(flag: number, atS: number): boolean {
    this.advance(atS);
    if (!this.receiver.on) return false;
    this.receiver.fail(flag, atS);
    this.changed(atS);
    return true;
  }

  holdReset(low: boolean, atS: number): void {
    if (low === this.inReset) return;
    this.inReset = low;
    if (low) this.chip.counts.resets++;
    this.hardReset(atS);
    this.chip.excused = this.broken;
  }

  select(low: boolean, atS: number): void {
    if (low === this.selected) return;
    this.selected = low;
    if (low) {
      this.transfer.begin();
      this.chip.counts.transfers++;
    } else if (this.transfer.writing && this.transfer.length > 0) {
      this.advance(atS);
      this.write(atS);
      this.changed(atS);
    }
  }

  exchange(bytes: Uint8Array, count: number, startS: number, clockHz: number): void {
    if (!this.answers(bytes[0], startS, clockHz)) {
      this.transfer.writing = false;
      bytes.fill(0xff, 0, count);
      return;
    }
    const index = this.transfer.take(bytes, count);
    if (index === count) return;
    const atS = startS + (8 * index) / clockHz;
    this.advance(atS);
    this.transfer.answer(this.readable(atS), bytes, index, count);
  }

  irqLevel(atS: number): boolean {
    this.advance(atS);
    return this.irq;
  }

  nextEventS(): number {
    return Math.min(this.receiver.quietUntilS(this.mask), this.transmitter.quietUntilS(this.mask));
  }

  /** The time that it has spent in each `RadioState`. */
  stateTimesS(nowS: number): number[] {
    this.advance(nowS);
    return this.stopwatch.read(nowS);
  }

  private state(): number {
    if (this.receiver.listening) return RadioState.receiving;
    if (this.transmitter.sending) return RadioState.sending;
    if (!this.powered) return RadioState.off;
    return this.readyS === Infinity ? RadioState.init : RadioState.idle;
  }

  private answers(firstByte: number, atS: number, clockHz: number): boolean {
    if (!this.selected || this.wedged || this.readyS === Infinity) return false;
    if (clockHz > this.housekeeping.spiLimitHz(atS)) {
      this.chip.violation(
        'spi-too-fast',
        `SPI ran at ${clockHz / 1e6} MHz while the radio was on its crystal clock`,
      );
      this.wedged = true;
    } else if (atS >= this.readyS) return true;
    else if (this.transfer.headerBytes === 0 && firstByte & 0x80) {
      this.chip.violation('spi-too-soon', 'a register was written within 4 ms of a reset');
    }
    return false;
  }

  private statusBits(): number {
    return (
      this.chip.status |
      this.receiver.buffers.statusBits() |
      (this.transmitter.halfPeriodWarning || this.receiver.halfPeriodWarning ? HPDWARN : 0)
    );
  }

  private readable(atS: number): Uint8Array {
    const { chip, receiver, transmitter } = this;
    const { file, length } = this.transfer;
    if (file >= RX_FINFO && file <= RX_TIME) return receiver.buffers.hostFile(file);
    const bytes = chip.registers.files[file];
    if (length > 0) return bytes;
    if (file === SYS_STATUS) {
      const status = this.statusBits() & ~(chip.ldeIsLate ? Status.LDEDONE : 0);
      chip.ldeIsLate = false;
      writeNumber(bytes, 0, 4, status & this.mask ? status | IRQS : status);
      bytes[4] = transmitter.powerUpError ? 4 : 0;
    } else if (file === SYS_TIME) {
      writeNumber(bytes, 0, 5, wrapTicks(Math.floor(chip.crystal.ticksAt(atS) / 512) * 512));
    } else if (file === SYS_STATE) {
      writeNumber(
        bytes,
        0,
        3,
        transmitter.busy ? transmitter.state() : receiver.on ? receiver.state() : 0x010000,
      );
    } else if (file === TX_CAL) this.housekeeping.finishConversion(atS);
    else if (bytes.length === 0)
      chip.violation('reserved-register', `register file ${hex(file)} was read`);
    return bytes;
  }

  private write(atS: number): void {
    const { chip, transfer } = this;
    const { file, offset, length, written } = transfer;
    if (!chip.registers.canWrite(file, offset, length)) {
      return chip.violation(
        'reserved-register',
        `${length} bytes were written at ${hex(file)}:${hex(offset)}, which is reserved or read-only`,
      );
    }
    if (file === SYS_CTRL) return this.command(transfer.writtenBits(), atS);
    if (file === SYS_STATUS) return this.clearStatus(transfer.writtenBits(), atS);
    const bytes = chip.registers.files[file];
    for (let i = 0; i < length; i++) bytes[offset + i] = written[i];
    if (file === SYS_MASK) this.mask = chip.registers.bits(SYS_MASK) & MASKABLE;
    else if (file === TX_BUFFER || file === TX_FCTRL || file === DX_TIME) {
      if (this.transmitter.busy)
        chip.violation(
          'write-while-sending',
          `register file ${hex(file)} was written with a send pending (erratum TX-2)`,
        );
      if (file === DX_TIME && this.receiver.waiting)
        chip.violation('write-while-waiting', 'DX_TIME was changed under a delayed receive');
      if (offset + length > 127)
        chip.violation(
          'tx-buffer',
          'a write past offset 127 corrupts a received frame (erratum RX-1)',
        );
    } else if (file === RX_FWTO) {
      if (this.receiver.on)
        chip.violation(
          'timeout-while-receiving',
          'RX_FWTO was written with the receiver on (UM 7.2.14)',
        );
    } else {
      if (file === SYS_CFG) this.configure();
      this.housekeeping.written(file, offset, offset + length, atS);
    }
  }

  private configure(): void {
    this.irqActiveHigh = this.chip.configured(HIRQ_POL);
    if (this.chip.configured(Config.RXAUTR))
      this.chip.violation(
        'auto-reenable',
        'RXAUTR restarts the receiver without the reset that errors need',
      );
  }

  private clearStatus(bits: number, atS: number): void {
    const { chip, receiver } = this;
    chip.status &= ~bits | RXOVRR;
    receiver.buffers.clearFlags(bits, receiver.on);
    if (!(bits & this.mask & DOUBLED) || chip.configured(DIS_DRXB)) return;
    // Erratum IRQ-1: clearing a doubled flag that is not masked makes the line glitch.
    chip.counts.irqGlitches++;
    this.updateIrq(atS);
    this.onIrq(!this.irq, atS);
    this.onIrq(this.irq, atS);
  }

  private command(bits: number, atS: number): void {
    const { chip, receiver, transmitter } = this;
    if (bits & HRBPT) receiver.buffers.toggle(receiver.on);
    if (bits & TRXOFF) return this.stopActivity(atS);
    if (!(bits & (TXSTRT | RXENAB)) || !this.housekeeping.checkReady()) return;
    if (bits & SFCST) chip.violation('unmodelled', 'SFCST was set');
    if (chip.registers.files[PMSC][3] >> 4 !== 0xf)
      chip.violation('soft-reset', 'the radio was started while held in reset');
    else if (transmitter.busy)
      chip.violation(
        'command-while-sending',
        `SYS_CTRL ${hex(bits)} was ignored because a send was pending`,
      );
    else if (bits & TXSTRT) {
      if (receiver.on)
        chip.violation('send-while-receiving', 'TXSTRT was dropped because the receiver was on');
      else transmitter.start(bits, atS);
    } else if (receiver.on) return;
    else if (bits & RXDLYE) receiver.enableDelayed(atS);
    else receiver.enable(atS);
  }

  private stopActivity(atS: number): void {
    this.receiver.stop(atS);
    this.transmitter.stop(atS);
  }

  private hardReset(atS: number): void {
    this.advance(atS);
    const running = this.powered && !this.inReset && !this.broken;
    this.wedged = this.transfer.writing = false;
    this.restart(atS, running ? atS + CRYSTAL_START_S : Infinity);
    this.changed(atS);
  }

  private restart(atS: number, readyS: number): void {
    const { chip } = this;
    this.transmitter.stop(atS);
    this.receiver.powerUp();
    chip.registers.reset();
    chip.status = Status.CPLOCK | Status.SLP2INIT;
    // A real counter starts near zero. Starting anywhere brings the wrap into short runs.
    chip.crystal.jump(Math.floor(chip.random.uniform() * Physics.WRAP_TICKS));
    this.housekeeping.powerUp(atS, readyS);
    this.readyS = readyS;
    this.mask = 0;
    this.irqActiveHigh = true;
  }

  private advance(toS: number): void {
    const { chip, receiver, transmitter } = this;
    if (receiver.dueS <= toS || transmitter.dueS <= toS) {
      do {
        const dueS = Math.min(receiver.dueS, transmitter.dueS);
        if (dueS > chip.timeS) chip.timeS = dueS;
        if (transmitter.dueS === dueS) transmitter.step();
        else receiver.step();
        this.stopwatch.enter(this.state(), dueS);
        this.updateIrq(dueS);
      } while (receiver.dueS <= toS || transmitter.dueS <= toS);
      this.setWake();
    }
    if (toS > chip.timeS) chip.timeS = toS;
  }

  private changed(atS: number): void {
    this.stopwatch.enter(this.state(), atS);
    this.updateIrq(atS);
    this.setWake();
  }

  private updateIrq(atS: number): void {
    const level = ((this.statusBits() & this.mask) !== 0) === this.irqActiveHigh;
    if (level === this.irq) return;
    this.irq = level;
    this.onIrq(level, atS);
  }

  private setWake(): void {
    const atS = this.nextEventS();
    if (atS !== this.wake.atS) this.wake.set(atS);
  }
}
