import type { Vec3 } from '../base/geometry.js';
import { layoutAdvice } from '../maths/solve/layout-advice.js';
import type { NetworkNode, NetworkParameters } from '../network/types.js';

interface Site {
  readonly running: boolean;
  readonly nodes: readonly Pick<NetworkNode, 'role' | 'position'>[];
  readonly parameters: Pick<NetworkParameters, 'side' | 'fixedHeightM'>;
}

/** Positions and parameters are set one by one, and the steps between are no news. */
const SETTLING_S = 0.9;

/** Says once what a running site's layout needs the user to set. */
export class LayoutWatch {
  private seen = '';
  private dueS = Infinity;
  private told: string | undefined;

  /** Returns the warning that is due, if any. */
  check(nowS: number, { running, nodes, parameters }: Site): string | undefined {
    const anchorsM = nodes.flatMap(({ role, position }): Vec3[] =>
      role !== 'tag' && position ? [position] : [],
    );
    const options = { side: parameters.side, heightM: parameters.fixedHeightM ?? undefined };
    const seen = JSON.stringify([running, anchorsM, options]);
    if (seen !== this.seen) [this.seen, this.dueS] = [seen, nowS + SETTLING_S];
    if (nowS < this.dueS || !running) return undefined;
    this.dueS = Infinity;
    const before = this.told;
    this.told = layoutAdvice(anchorsM, options, (name, value) => `\`param ${name} ${value}\``);
    return this.told === before ? undefined : this.told;
  }
}
