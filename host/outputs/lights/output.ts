import { endpointText } from '../../base/endpoint.js';
import { quoted } from '../../base/text.js';
import { KeptState } from '../kept-state.js';
import type { OutputContext } from '../output-type.js';
import type { Output, OutputHealth } from '../output.js';
import type { UdpListener } from '../udp-listener.js';
import type { PacketSink } from '../udp.js';
import { CalibrationFile } from './calibration-file.js';
import { DeskUniverse } from './desk.js';
import { CHANNELS, DEFAULT_RATE_HZ } from './dmx.js';
import type { FixtureState } from './follow-spots.js';
import { patch, universeName, type Fixture } from './patch.js';
import { Rig } from './rig.js';
import { DEFAULT_PRIORITY } from './sacn.js';
import type { LightsSettings } from './settings.js';
import type { BeamMemory } from './spot.js';
import { destination, transportOf, type Transport } from './transports.js';

const TROUBLES: [FixtureState, OutputHealth['state'], string][] = [
  ['unplaced', 'warning', 'has no position. Calibrate it on the page'],
  ['out-of-reach', 'warning', 'cannot reach its performer'],
  ['by-hand', 'warning', 'is being steered from the page'],
  ['holding', 'waiting', 'is holding until its performer is heard'],
];

interface Stream {
  sender?: LightsOutput;
  packets: number;
  beams: Map<string, BeamMemory>;
}
const streams = new KeptState<Stream>();
const desks = new KeptState<DeskUniverse>();

/** Sends one universe at a steady rate: the desk's levels, with our pan and tilt. */
export class LightsOutput implements Output {
  readonly spots: Rig;
  private readonly stream: Stream;
  private readonly desk: DeskUniverse | undefined;
  private readonly periodS: number;
  private readonly levels = new Uint8Array(CHANNELS);
  private listener: UdpListener | undefined;
  private startS = 0;
  private cancel = (): void => undefined;
  private hasSent = false;
  private deskTrouble: string | undefined;

  private constructor(
    private readonly settings: LightsSettings,
    private readonly context: OutputContext,
    private readonly transport: Transport,
    private readonly sink: PacketSink,
    fixtures: readonly Fixture[],
  ) {
    const { clock, showPath, warn } = context;
    const name = universeName(settings);
    const route = `${name} ${endpointText(destination(settings))} ${settings.interface}`;
    const stream = streams.get(clock, route, () => ({ packets: 0, beams: new Map() }));
    const memoryOf = (fixture: Fixture): BeamMemory => {
      const memory = stream.beams.get(fixture.addressName) ?? {};
      stream.beams.set(fixture.addressName, memory);
      return memory;
    };
    this.stream = stream;
    this.spots = new Rig(fixtures, new CalibrationFile(showPath, name), memoryOf, warn);
    this.periodS = 1 / (settings.rateHz ?? DEFAULT_RATE_HZ);
    const universe = settings.desk?.universe;
    if (universe === undefined) return;
    const make = (): DeskUniverse => new DeskUniverse(universe, transport.deskTimeoutS);
    this.desk = desks.get(clock, `${settings.type} ${universe}`, make);
  }

  static async open(settings: LightsSettings, context: OutputContext): Promise<LightsOutput> {
    const { clock } = context;
    const fixtures = patch(settings, (path) => context.path(path));
    const transport = transportOf(settings, context.showPath);
    const sink = await context.udp(destination(settings));
    const output = new LightsOutput(settings, context, transport, sink, fixtures);
    if (settings.desk) {
      output.listener = await transport.listen(settings.desk, (frame) =>
        output.desk?.take(frame, clock.nowS()),
      );
    }
    output.stream.sender = output;
    output.startS = clock.nowS();
    output.tick(output.startS);
    return output;
  }

  /** Positions are fetched for each packet instead. */
  tag(): void {}

  health(): OutputHealth {
    if (this.stream.sender !== this) {
      const text = 'Another output sends this universe. Put all its fixtures into one output.';
      return { state: 'failed', text };
    }
    if (this.deskTrouble) return { state: 'warning', text: this.deskTrouble };
    const { spots } = this.spots;
    for (const [trouble, state, text] of TROUBLES) {
      const spot = spots.find((one) => one.state === trouble);
      if (spot) return { state, text: `${quoted(spot.fixture.name)} ${text}.` };
    }
    const following = spots.filter(({ state }) => state === 'following').length;
    return { state: 'ok', text: `${following} of ${spots.length} fixtures are following.` };
  }

  /** A successor on the same universe has taken the stream over. Any other end is announced. */
  async close(): Promise<void> {
    const { stream } = this;
    this.cancel();
    this.listener?.close();
    if (stream.sender === this) {
      stream.sender = undefined;
      const packets = this.hasSent ? this.transport.lastPackets(stream.packets, this.levels) : [];
      for (const packet of packets) this.sink.send(packet);
      stream.packets += packets.length;
    }
    await this.sink.close();
  }

  /** Keeps to a grid of times, so that late timers do not lower the rate, but never catches up. */
  private tick(dueS: number): void {
    const { clock } = this.context;
    const nowS = clock.nowS();
    const nextS = (nowS - dueS < this.periodS / 2 ? dueS : nowS) + this.periodS;
    this.cancel = clock.after(nextS - nowS, () => this.tick(nextS));
    this.stream.sender ??= this;
    if (this.stream.sender !== this) return;

    const desk = this.desk?.read(nowS);
    if (this.desk && !desk && nowS - this.startS < this.transport.deskWaitS) return;
    if (this.desk) this.watchDesk(desk);
    if (desk) this.levels.set(desk.levels);
    else this.levels.fill(0);
    for (const spot of this.spots.spots) {
      spot.render(this.levels, desk !== undefined, this.context, nowS, this.periodS);
    }
    this.sink.send(this.transport.packet(this.stream.packets++, this.levels));
    this.hasSent = true;
  }

  private watchDesk(desk: ReturnType<DeskUniverse['read']>): void {
    const { settings, context } = this;
    const universe = settings.desk?.universe;
    let trouble: string | undefined;
    if (!desk) {
      trouble = `Nothing has come from the desk on universe ${universe}. Check its universe, protocol and network.`;
    } else if (!desk.isLive) {
      trouble = `The desk has stopped sending universe ${universe}. Its last levels are kept.`;
    } else if (settings.type === 'sacn' && universe === settings.universe) {
      if (desk.priority >= (settings.priority ?? DEFAULT_PRIORITY)) {
        trouble = `The desk sends this same universe at priority ${desk.priority}. Set a higher priority here, or give the desk another universe.`;
      }
    }
    if (trouble === this.deskTrouble) return;
    this.deskTrouble = trouble;
    if (trouble) context.warn(trouble);
    else context.inform(`The desk is heard on universe ${universe}.`);
  }
}
