/** A board's supply current, from the time that its parts spend in each state. */
import { BOARD_MA, RADIO_MA } from '../../maths/plan/currents.js';
import type { SimNode } from '../node.js';
import { RADIO_STATES, RadioState } from './radio-state.js';

/** Means over a stretch of time. */
export interface Consumption {
  meanMa: number;
  radioMa: number;
  processorMa: number;
  ledsMa: number;
  receivingShare: number;
  awakeShare: number;
}

/** The integrals over time of the values of `Consumption`, since the scenario began. */
function integrals(node: SimNode, nowS: number): Consumption {
  const radioS = node.radio.stateTimesS(nowS);
  const { awakeS = 0, spiS = 0 } = node.board.statistics();
  const radioMa = RADIO_STATES.reduce(
    (sum, name, state) => sum + RADIO_MA[name] * radioS[state],
    0,
  );
  const poweredS = nowS - radioS[RadioState.off];
  const processorMa =
    BOARD_MA.processorAwake * awakeS + BOARD_MA.spi * spiS + BOARD_MA.standing * poweredS;
  const ledsMa = node.leds
    .read(nowS)
    .reduce((sum, litS, lit) => sum + BOARD_MA.led * lit * litS, 0);
  return {
    meanMa: radioMa + processorMa + ledsMa,
    radioMa,
    processorMa,
    ledsMa,
    receivingShare: radioS[RadioState.receiving],
    awakeShare: awakeS,
  };
}

/** Measures every node from the moment that it is made. */
export class CurrentMeter {
  private readonly fromS: number;
  private readonly before: Consumption[];

  constructor(
    private readonly simulation: { nodes: readonly SimNode[]; clock: { nowS(): number } },
  ) {
    this.fromS = simulation.clock.nowS();
    this.before = simulation.nodes.map((node) => integrals(node, this.fromS));
  }

  /** By node name. NaN until time has passed. */
  read(): Record<string, Consumption> {
    const nowS = this.simulation.clock.nowS();
    const entries = this.simulation.nodes.map((node, index): [string, Consumption] => {
      const means = integrals(node, nowS);
      for (const key of Object.keys(means) as (keyof Consumption)[])
        means[key] = (means[key] - this.before[index][key]) / (nowS - this.fromS);
      return [node.name, means];
    });
    return Object.fromEntries(entries);
  }
}
