import type { RawData, WebSocket } from 'ws';
import { UwbError } from '../base/errors.js';
import type { CommandRunner } from './command-runner.js';
import { parseCommand, parseMessage } from './commands.js';
import { CloseCode } from './page/close-codes.js';
import { toProblem } from './problem.js';
import { PATH_S, TDOA_S, type Scene, type Track } from './scene.js';
import type { Snapshot, ServerMessage, SetupView, ShowView, SiteView, TagView } from './views.js';

/** Enough to ride out the round trip of a wireless network at the full frame rate. */
export const MAX_UNSEEN_FRAMES = 4;
const MAX_RUNNING_COMMANDS = 8;
/** Far more than the frames in flight: only a peer that asks and never reads gets here. */
const MAX_BUFFERED_BYTES = 8 << 20;
/** A tablet that left the network never says goodbye. */
export const GIVE_UP_S = 30;

/**
 * One browser. It confirms each frame, and gets no more while a few are unconfirmed. A frame is
 * made from the scene when it is sent, so a slow browser skips ahead and nothing waits for it.
 */
export class Viewer {
  private readonly pathCursors = new WeakMap<Track, number>();
  private watched: string | undefined;
  private tdoaCursor = 0;
  private logCursor = 0;
  private site: SiteView | undefined;
  private setup: SetupView | undefined;
  private show: ShowView | undefined;
  private unseenFrames = 0;
  private sentS = 0;
  private runningCommands = 0;

  constructor(
    private readonly socket: WebSocket,
    private readonly scene: Scene,
    private readonly runner: CommandRunner,
    title: string,
  ) {
    socket.on('message', (data) => this.take(data));
    socket.on('close', () => runner.leave(this));
    this.send({ kind: 'welcome', title, pathS: PATH_S, tdoaS: TDOA_S });
  }

  /** `realS` is the computer's time, whatever the feed's clock does. */
  tick(realS: number): void {
    const { bufferedAmount } = this.socket;
    if (this.unseenFrames < MAX_UNSEEN_FRAMES && bufferedAmount === 0) {
      this.send(this.nextFrame(realS));
      this.unseenFrames++;
      this.sentS = realS;
    } else if (bufferedAmount > MAX_BUFFERED_BYTES || realS - this.sentS > GIVE_UP_S) {
      this.socket.terminate();
    }
  }

  private nextFrame(realS: number): Snapshot {
    const { scene, runner } = this;
    const [setup, show] = [runner.view, runner.showView(realS)];
    const frame: Snapshot = {
      kind: 'frame',
      nowS: scene.nowS(),
      tags: scene.sortedTracks().map((track) => this.viewOf(track)),
      log: scene.log.since(this.logCursor),
      fixtures: runner.fixtures(),
      ended: scene.ended,
    };
    this.logCursor = scene.log.end;
    if (this.site !== scene.site) frame.site = this.site = scene.site;
    if (this.setup !== setup) frame.setup = this.setup = setup;
    if (this.show !== show) frame.show = this.show = show;
    const watched = this.watched === undefined ? undefined : scene.tracks.get(this.watched);
    if (watched) {
      frame.tdoa = { tag: watched.id, samples: watched.tdoa.since(this.tdoaCursor) };
      this.tdoaCursor = watched.tdoa.end;
    }
    return frame;
  }

  private viewOf(track: Track): TagView {
    const { id, name, number, index, fix, lost } = track;
    const path = track.path.since(this.pathCursors.get(track) ?? 0);
    this.pathCursors.set(track, track.path.end);
    return { id, name, number, index, fix, lost, rateHz: track.rateHz(), path };
  }

  private take(data: RawData): void {
    const message = parseMessage((data as Buffer).toString());
    if (!message) return this.socket.close(CloseCode.badMessage, 'Not a message of this page');
    if (message.kind === 'seen') this.unseenFrames = Math.max(0, this.unseenFrames - 1);
    else if (message.kind === 'command') void this.answer(message.id, message.command);
    else [this.watched, this.tdoaCursor] = [message.tag, 0];
  }

  private async answer(id: number, command: unknown): Promise<void> {
    try {
      if (++this.runningCommands > MAX_RUNNING_COMMANDS) {
        throw new UwbError('refused', 'Too many commands are under way.', 'Wait for them to end.');
      }
      this.send({ kind: 'reply', id, ...(await this.runner.run(parseCommand(command), this)) });
    } catch (error) {
      this.send({ kind: 'reply', id, problem: toProblem(error) });
    } finally {
      this.runningCommands--;
    }
  }

  private send(message: ServerMessage): void {
    this.socket.send(JSON.stringify(message));
  }
}
