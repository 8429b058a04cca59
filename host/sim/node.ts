import type { Vec3 } from '../base/geometry.js';
import type { Port } from '../base/port.js';
import type { Random } from '../base/random.js';
import type { Board, BoardFactory, ReportViolation, Role } from './board.js';
import { Stopwatch } from './energy/stopwatch.js';
import { LED_PINS } from './mcu/gpio.js';
import type { Air, Station } from './radio/air.js';
import { Chip } from './radio/chip.js';
import { Dw1000 } from './radio/dw1000.js';
import { Specimen } from './radio/specimen.js';
import type { FixedNodeSpec, NodeEntry, NodeEvent, Scenario, TagSpec } from './scenario.js';
import { SerialBridge } from './serial-bridge.js';
import { Trajectory } from './trajectory.js';

export interface NodeSurroundings {
  scenario: Scenario;
  air: Air;
  random: Random;
  makeBoard: BoardFactory;
  violation: ReportViolation;
  onHostEvent: () => void;
}

/** One DWM1001-DEV in the room: microcontroller, radio and USB bridge. */
export class SimNode implements Station {
  readonly name: string;
  readonly role: Role;
  readonly network: number;
  readonly index: number;
  readonly spec: FixedNodeSpec | TagSpec;
  readonly deviceId: number;
  readonly trajectory: Trajectory;
  readonly worn: boolean;
  readonly radio: Dw1000;
  readonly bridge: SerialBridge;
  readonly board: Board;
  /** Its states are the number of LEDs that are lit. */
  readonly leds = new Stopwatch(LED_PINS.length + 1);
  blockedUntilS = 0;
  powered = false;

  constructor(
    entry: NodeEntry,
    { scenario, air, random, makeBoard, violation, onHostEvent }: NodeSurroundings,
  ) {
    const { name, role, spec } = entry;
    const { scheduler } = air;
    this.name = name;
    this.role = role;
    this.network = entry.network;
    this.index = entry.index;
    this.spec = spec;
    this.deviceId = random.bits() >>> 0;
    this.trajectory =
      entry.role === 'tag'
        ? new Trajectory(entry.spec.path, entry.spec.loop)
        : Trajectory.fixed(entry.spec.position);
    this.worn = entry.role === 'tag' && entry.spec.worn;
    const specimen = new Specimen(spec, scenario.radio, random.fork('specimen'));
    this.radio = new Dw1000(new Chip(this, specimen, air, random.fork('radio'), violation));
    this.bridge = new SerialBridge(
      name,
      scenario.serial,
      scheduler,
      random.fork('serial'),
      onHostEvent,
    );
    this.board = makeBoard({
      name,
      role,
      deviceId: this.deviceId,
      rtcErrorPpm: scenario.radio.rtcPpm * (random.chance(0.5) ? 1 : -1),
      scheduler,
      radio: this.radio,
      serial: this.bridge.wires,
      random: random.fork('board'),
      violation,
      onLeds: (lit, atS) => this.leds.enter(lit, atS),
    });
  }

  /** Opens the board's serial port. */
  get port(): Port {
    return this.bridge.open();
  }

  positionAt(timeS: number): Vec3 {
    return this.trajectory.at(timeS);
  }

  setPower(on: boolean, nowS: number): void {
    if (on === this.powered) return;
    this.powered = on;
    if (!on) this.board.powerOff();
    this.leds.enter(0, nowS);
    this.radio.setPower(on, nowS);
    if (on) this.board.powerOn();
  }

  apply(event: NodeEvent, nowS: number): void {
    const { radio, board, bridge, trajectory } = this;
    switch (event.do) {
      case 'power-on':
      case 'power-off':
        return this.setPower(event.do === 'power-on', nowS);
      case 'plug':
      case 'unplug':
        return bridge.setConnected(event.do === 'plug');
      case 'brown-out':
        return radio.brownOut(nowS);
      case 'radio-dead':
      case 'radio-alive':
        return radio.setBroken(event.do === 'radio-dead', nowS);
      case 'hang':
        return board.hang?.();
      case 'pause':
        return board.pauseJavaScript?.(event.seconds);
      case 'move':
        return trajectory.moveTo(event.position, nowS);
      case 'bump':
        return trajectory.bump(event.by, nowS);
      case 'temperature':
        radio.chip.specimen.temperatureC = event.celsius;
        return radio.followTemperature(nowS);
      case 'voltage':
        radio.chip.specimen.volts = event.volts;
        return;
      case 'serial-loss':
        bridge.loss = event.share;
        return;
      case 'block':
        this.blockedUntilS = nowS + event.seconds;
    }
  }
}
