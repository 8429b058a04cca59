import { UwbError } from '../base/errors.js';
import { measureStandingTag } from '../outputs/camera/standing-tag.js';
import type { FixtureView, FollowSpots } from '../outputs/lights/follow-spots.js';
import type { OutputStatus, Show } from '../show/types.js';
import type { ShowCommand } from './commands.js';
import type { Answer, ShowView } from './views.js';

/** An entry that has moved in the show file since a browser saw it gets another id. */
const idOf = ({ path, title }: OutputStatus): string => JSON.stringify([...path, title]);

/** The outputs of a running show, and the calibration of its fixtures. */
export class ShowCommands {
  /** Who last took each fixture by hand. */
  private readonly holders = new Map<string, object>();

  constructor(private readonly show: Show) {}

  /** Undefined for a show that is only a source and its page. */
  view(): ShowView | undefined {
    const { show } = this;
    const outputs = show.outputs();
    if (show.path === undefined && outputs.length === 0) return undefined;
    return {
      refusal: show.refusal,
      outputs: outputs.map((output) => {
        const { title, state, text } = output;
        // A camera reads the feed by itself, so the fixes that are routed to it say nothing.
        const fixesPerS = output.type === 'camera' ? 0 : output.fixesPerS;
        return {
          id: idOf(output),
          title,
          state,
          text,
          fixesPerS,
          canSwitch: this.isListed(output),
        };
      }),
      unheardTags: show.tags().filter(({ state }) => state === 'unheard'),
    };
  }

  fixtures(): FixtureView[] {
    return this.spots().flatMap((spots) => spots.fixtures());
  }

  /** `browser` stands for whoever asks. */
  async run(command: ShowCommand, browser: object): Promise<Answer> {
    if (command.do === 'switch') return this.switchOutput(command.output, command.isOn);
    const { fixture } = command;
    const spots = this.spotsOf(fixture);
    switch (command.do) {
      case 'jog':
        spots.jog(fixture, { panDeg: command.panDeg, tiltDeg: command.tiltDeg });
        this.holders.set(fixture, browser);
        return {};
      case 'release':
        this.holders.delete(fixture);
        spots.release(fixture);
        return {};
      case 'forget':
        return { notes: [spots.forget(fixture, command.index)] };
      case 'sight':
        return { notes: [await this.sight(fixture, command.at)] };
    }
  }

  /** A tablet that is gone must not keep a light from its performer. */
  releaseAll(browser: object): void {
    for (const [fixture, holder] of this.holders) {
      if (holder !== browser) continue;
      this.holders.delete(fixture);
      this.findSpots(fixture)?.release(fixture);
    }
  }

  private async sight(fixture: string, at: (ShowCommand & { do: 'sight' })['at']): Promise<string> {
    const { point, sigmaM } =
      'tag' in at
        ? await measureStandingTag(this.show.source.feed, at.tag)
        : { point: at, sigmaM: undefined };
    return this.spotsOf(fixture).sight(fixture, point, sigmaM);
  }

  private isListed({ path }: OutputStatus): boolean {
    return this.show.path !== undefined && typeof path.at(-1) === 'number';
  }

  private async switchOutput(id: string, isOn: boolean): Promise<Answer> {
    const output = this.show.outputs().find((one) => idOf(one) === id && this.isListed(one));
    if (!output) {
      throw new UwbError(
        'not-found',
        'The show has no such output now.',
        'Look at the list again.',
      );
    }
    await this.show.edit([{ path: [...output.path, 'enabled'], value: isOn ? undefined : false }]);
    return {};
  }

  private spots(): FollowSpots[] {
    return this.show
      .openOutputs()
      .flatMap((output) => ('spots' in output ? [output.spots as FollowSpots] : []));
  }

  private findSpots(fixture: string): FollowSpots | undefined {
    return this.spots().find((spots) => spots.fixtures().some(({ name }) => name === fixture));
  }

  private spotsOf(fixture: string): FollowSpots {
    const spots = this.findSpots(fixture);
    if (spots) return spots;
    const remedy = 'Check that its output is on, and pick it from the list.';
    throw new UwbError('not-found', 'The show has no such fixture now.', remedy);
  }
}
