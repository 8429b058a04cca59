import type { Clock } from '../base/clock.js';
import { UwbError } from '../base/errors.js';
import type { Vec3 } from '../base/geometry.js';
import type { Port } from '../base/port.js';
import { Random } from '../base/random.js';
import { Scheduler } from '../base/scheduler.js';
import { quoted } from '../base/text.js';
import type { BoardFactory, NativeFactory, Role } from './board.js';
import { Channel } from './channel/channel.js';
import { type Firmware, shippedFirmware } from './espruino/firmware.js';
import { VmBoard } from './espruino/vm-board.js';
import { wasmBackend } from './mcu/wasm-backend.js';
import { SimNode } from './node.js';
import { Air, type Frame } from './radio/air.js';
import type { RadioCounts } from './radio/chip.js';
import { type FreeRun, RunLoop } from './run-loop.js';
import {
  closedWalls,
  isNodeEvent,
  listNodes,
  type Scenario,
  type ScenarioEvent,
  type WallSpec,
} from './scenario.js';
import type { SerialBridge } from './serial-bridge.js';
import { startStranger, type Transmission, transmit } from './strangers.js';

export type { Firmware, FreeRun, SimNode };

const KEPT_VIOLATIONS = 1000;

export interface SimulationOptions {
  seed?: number;
  /** Another kind of board altogether, such as an emulated nRF52832. */
  board?: BoardFactory;
  /** Another way for the usual board to run the C. */
  native?: NativeFactory;
  /** Other code for the usual board. */
  firmware?: (role: Role, nodeName: string) => Firmware;
  /** Rules whose violation is recorded, but does not fail the run. */
  tolerate?: readonly string[];
}

/** Something that the hardware would have punished. */
export interface Violation {
  timeS: number;
  node: string;
  rule: string;
  detail: string;
}

export interface NodeStatistics {
  radio: RadioCounts;
  board: Record<string, number>;
  serial: SerialBridge['counts'];
}

/** A scenario event without its time. */
export type Action = {
  [Event in ScenarioEvent as Event['do']]: {
    [Key in keyof Event as Exclude<Key, 'at'>]: Event[Key];
  };
}[ScenarioEvent['do']];

/**
 * A room full of boards in virtual time. The same scenario, seed and host behaviour give the same
 * run. Time stands still unless `run`, `runFor` or `start` is at work.
 */
export class Simulation {
  readonly scheduler = new Scheduler();
  readonly air: Air;
  readonly clock: Clock;
  readonly nodes: readonly SimNode[];
  readonly violations: Violation[] = [];
  private readonly loop = new RunLoop(this.scheduler);
  private walls: readonly WallSpec[];
  private closed = false;

  static create(scenario: Scenario, options: SimulationOptions = {}): Promise<Simulation> {
    return Promise.resolve().then(() => new Simulation(scenario, options));
  }

  private constructor(
    readonly scenario: Scenario,
    private readonly options: SimulationOptions,
  ) {
    const { seed = 1, firmware = shippedFirmware, native = wasmBackend } = options;
    const makeBoard: BoardFactory =
      options.board ?? ((setup) => new VmBoard(setup, firmware(setup.role, setup.name), native));
    const random = new Random(seed);
    this.clock = this.loop.clock;
    this.walls = scenario.walls;
    const channel = new Channel(
      scenario.radio.channel,
      random.fork('channel'),
      closedWalls(this.walls),
    );
    this.air = new Air(scenario.radio, this.scheduler, channel);
    this.nodes = listNodes(scenario).map(
      (entry) =>
        new SimNode(entry, {
          scenario,
          air: this.air,
          random: random.fork(entry.name),
          makeBoard,
          violation: (rule, detail) =>
            this.record({ timeS: this.scheduler.nowS, node: entry.name, rule, detail }),
          onHostEvent: () => this.loop.noteHostEvent(),
        }),
    );
    for (const node of this.nodes) node.setPower(node.spec.powered, 0);
    scenario.strangers.forEach((spec, index) =>
      startStranger(this.air, spec, random.fork(`stranger:${index}`)),
    );
    for (const event of scenario.events) this.scheduler.at(event.at, () => this.apply(event));
  }

  node(name: string): SimNode {
    const node = this.nodes.find((candidate) => candidate.name === name);
    if (node) return node;
    throw new UwbError(
      'not-found',
      `The scenario has no node ${quoted(name)}.`,
      'Nodes are master, anchor:N and tag:N, counted from 0.',
    );
  }

  /** Opens a node's serial port. */
  port(name: string): Port {
    return this.node(name).port;
  }

  truth(name: string, timeS: number): Vec3 {
    return this.node(name).positionAt(timeS);
  }

  /** Runs flat out until the promise settles. */
  run<T>(promise: Promise<T>, limitS = 3600): Promise<T> {
    return this.loop.run(promise, limitS);
  }

  runFor(seconds: number): Promise<void> {
    return this.loop.runFor(seconds);
  }

  /** Runs until stopped, at `speed` times real time if the computer can. */
  start({ speed = 1 }: { speed?: number } = {}): FreeRun {
    return this.loop.start(speed);
  }

  apply(action: Action): void {
    const nowS = this.scheduler.nowS;
    const event: ScenarioEvent = { ...action, at: nowS };
    if (isNodeEvent(event)) return this.node(event.node).apply(event, nowS);
    if (event.do === 'partition') {
      const side = new Set(event.nodes.map((name) => this.node(name)));
      return this.air.partition(side, nowS + event.seconds);
    }
    const open = event.do === 'open';
    this.walls = this.walls.map((wall) => (wall.name === event.wall ? { ...wall, open } : wall));
    this.air.channel.walls = closedWalls(this.walls);
  }

  /** Tells of each frame when it has been sent. Returns a function that ends the subscription. */
  onFrame(listener: (frame: Frame) => void): () => void {
    return this.air.listeners.on(listener);
  }

  transmit(transmission: Transmission): Frame {
    return transmit(this.air, transmission);
  }

  /** By node name. */
  statistics(): Record<string, NodeStatistics> {
    return Object.fromEntries(
      this.nodes.map(({ name, radio, board, bridge }) => [
        name,
        {
          radio: { ...radio.chip.counts },
          board: board.statistics(),
          serial: { ...bridge.counts },
        },
      ]),
    );
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.loop.close();
    for (const node of this.nodes) node.board.close();
  }

  private record(violation: Violation): void {
    if (this.violations.length < KEPT_VIOLATIONS) this.violations.push(violation);
    const { timeS, node, rule, detail } = violation;
    if (this.options.tolerate?.includes(rule)) return;
    this.loop.fail(
      new UwbError(
        'firmware',
        `At ${timeS.toFixed(6)} s, ${node} did what a real board would punish (${rule}): ${detail}.`,
        'This is a fault in the firmware. Report it with the scenario and the seed.',
      ),
    );
  }
}
