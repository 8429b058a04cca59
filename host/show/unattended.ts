// `uwb run`: a show that follows its file, and outlasts what is missing or fails.
import { isDeepStrictEqual } from 'node:util';
import { realClock } from '../base/clock.js';
import type { Source } from '../network/types.js';
import { LiveFile } from './file/live-file.js';
import type { LoadedShow } from './file/read.js';
import { failureText, type Log } from './log.js';
import { playShow, type PlayOptions, type Services } from './play.js';
import type { RunningShow } from './show.js';

export interface RunOptions extends Pick<PlayOptions, 'seconds' | 'serve' | 'log'> {
  signal: AbortSignal;
  openSource(show: LoadedShow): Promise<Source>;
  /** The file is neither watched nor written. */
  isFixed?: boolean;
}

interface Playing {
  /** The show file as it runs. */
  loaded: LoadedShow;
  show?: RunningShow;
  services?: Services;
  restart: AbortController;
}

export class UnattendedRun {
  private readonly file: LiveFile;
  private playing: Playing | undefined;
  private refusal: string | undefined;

  constructor(
    first: LoadedShow,
    private readonly options: RunOptions,
  ) {
    this.file = new LiveFile(first, {
      onChange: (show) => this.change(show),
      onRefusal: (error) => this.refuse(error),
      onWarning: (text) => this.log('warning', text),
    });
  }

  /** The show file as it runs. */
  get loaded(): LoadedShow {
    return this.playing?.loaded ?? this.file.show;
  }

  /** Another kind of source means another clock, so the show starts afresh when the file names one. */
  async run(): Promise<void> {
    const { signal, isFixed } = this.options;
    // Loading one of these when a changed file first asks for it would hold the outputs up.
    await Promise.all([import('../outputs/mqtt.js'), import('./takes.js')]);
    const over = new AbortController();
    let { seconds } = this.options;
    let previous: LoadedShow | undefined;
    try {
      if (!isFixed) void this.file.watch(over.signal);
      do {
        const startS = realClock.nowS();
        previous = await this.play(previous, seconds);
        if (seconds !== undefined) seconds = Math.max(0, seconds - (realClock.nowS() - startS));
      } while (this.playing?.restart.signal.aborted && !signal.aborted);
    } finally {
      over.abort();
    }
  }

  /** Returns the show file that it ended with. */
  private async play(previous: LoadedShow | undefined, seconds?: number): Promise<LoadedShow> {
    const { options, file } = this;
    let loaded = file.show;
    const playing: Playing = { loaded, restart: new AbortController() };
    this.playing = playing;
    const source = await options.openSource(loaded).catch((error: unknown) => {
      if (!previous) throw error;
      this.refuse(error);
      return options.openSource((file.show = playing.loaded = loaded = previous));
    });
    const signal = AbortSignal.any([options.signal, playing.restart.signal]);
    const path = options.isFixed ? undefined : loaded.plan.path;
    await playShow(
      source,
      { ...loaded.plan, path },
      {
        ...options,
        seconds,
        signal,
        startS: loaded.source.sim === undefined ? undefined : 0,
        isUnattended: true,
        editor: options.isFixed ? undefined : file,
        onStart: (show, services) => {
          Object.assign(playing, { show, services });
          show.refusal = this.refusal;
          show.log('info', `The show ${show.title} has started.`);
          // The file may have changed meanwhile.
          if (file.show !== loaded) void this.change(file.show);
        },
      },
    );
    return playing.loaded;
  }

  private readonly log: Log = (level, text) =>
    (this.playing?.show?.log ?? this.options.log)(level, text);

  private async change(loaded: LoadedShow): Promise<void> {
    const { playing } = this;
    this.setRefusal(undefined);
    if (!playing?.show) return;
    const { source } = playing.show;
    const [{ port, ...rest }, { port: portBefore, ...restBefore }] = [
      loaded.source,
      playing.loaded.source,
    ];
    if (port && source.lookFor && isDeepStrictEqual(rest, restBefore)) {
      if (!isDeepStrictEqual(port, portBefore)) source.lookFor(port);
    } else if (!isDeepStrictEqual(loaded.source, playing.loaded.source)) {
      this.log('info', 'The show file names another source, so the show starts afresh.');
      return playing.restart.abort();
    }
    playing.loaded = loaded;
    await Promise.all([playing.show.apply(loaded.plan), playing.services?.update(loaded.plan)]);
    this.log('info', 'The changed show file is running.');
  }

  private refuse(error: unknown): void {
    const text = error === undefined ? undefined : failureText(error);
    if (text === this.refusal) return;
    if (text)
      this.log('warning', `The changed show file is refused, and the show goes on. ${text}`);
    else this.log('info', 'The show file is again the one that is running.');
    this.setRefusal(text);
  }

  private setRefusal(text: string | undefined): void {
    this.refusal = text;
    if (this.playing?.show) this.playing.show.refusal = text;
  }
}
