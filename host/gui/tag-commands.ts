import { UwbError } from '../base/errors.js';
import type { NodeControl } from '../network/types.js';
import type { Show } from '../show/types.js';
import type { TagCommand } from './commands.js';
import type { Controls } from './controls.js';
import type { Scene } from './scene.js';
import type { Answer } from './views.js';

const fixedLabels = (): UwbError =>
  new UwbError(
    'refused',
    "This source's tags cannot be numbered here.",
    'Give them numbers in a show file.',
  );

/**
 * Names, numbers, spares and reports. A lost tag sends no event that would carry a new name or
 * number, so these also change what the scene shows.
 */
export class TagCommands {
  private showLabels = new Map<string, string>();

  constructor(
    private readonly controls: Controls,
    private readonly scene: Scene,
    private readonly show: Show | undefined,
  ) {}

  async run(command: TagCommand): Promise<Answer> {
    this.check(command.tag);
    if (command.do === 'reports') return { reports: await this.reports(command.tag, command.isOn) };
    if (command.do === 'name') this.name(command.tag, command.name.trim());
    else if (command.do === 'number') this.number(command.tag, command.number);
    else await this.replace(command.tag, command.spare);
    return {};
  }

  /** Takes over what a console or an edit of the show file has changed. */
  followShow(): void {
    const before = this.showLabels;
    this.showLabels = new Map();
    for (const { id, name, number } of this.show?.tags() ?? []) {
      const label = `${number} ${name}`;
      if (before.has(id) && before.get(id) !== label) this.scene.relabel(id, { name, number });
      this.showLabels.set(id, label);
    }
  }

  private check(tag: string): void {
    if (this.scene.tracks.has(tag) || this.show?.tags().some(({ id }) => id === tag)) return;
    throw new UwbError('not-found', 'There is no such tag.', 'Pick one from the list.');
  }

  private name(tag: string, name: string): void {
    this.controls.nameTag(tag, name);
    this.scene.relabel(tag, { name: name || tag });
  }

  private number(tag: string, number: number): void {
    if (!this.controls.numberTag) throw fixedLabels();
    const { tracks } = this.scene;
    const holder = [...tracks.values()].find((track) => track.number === number);
    const before = tracks.get(tag)?.number;
    this.controls.numberTag(tag, number);
    if (holder) this.scene.relabel(holder.id, { number: before });
    this.scene.relabel(tag, { number });
  }

  private async replace(tag: string, spare: string): Promise<void> {
    this.check(spare);
    const { controls, scene, show } = this;
    const { name = tag, number, lost } = scene.tracks.get(tag) ?? {};
    if (show) await show.replaceTag(tag, spare);
    else if (controls.replaceTag) controls.replaceTag(tag, spare);
    else throw fixedLabels();
    scene.relabel(spare, { name: name === tag ? spare : name, number });
    // It has been dealt with, and is listed again as soon as it is heard.
    if (lost) scene.tracks.delete(tag);
    if (!show) scene.note('info', `Tag ${spare} has taken over from ${name}.`);
  }

  private async reports(tag: string, isOn: boolean | undefined): Promise<boolean> {
    const board = await this.boardOf(tag);
    if (isOn !== undefined) await board.configure({ reports: isOn });
    return isOn ?? (await board.settings()).reports;
  }

  private async boardOf(tag: string): Promise<NodeControl> {
    const { network, cables, portNames } = this.controls;
    // A simulation has no list of cables, and names its ports after the scenario's tags.
    const port = cables
      ? cables.find(({ deviceId, connected }) => connected && deviceId === tag)?.port
      : portNames?.find((name) => name === `tag:${tag}`);
    if (port !== undefined && this.controls.board) return this.controls.board(port);
    const row = network?.nodes.find(({ deviceId }) => deviceId === tag);
    if (network && row) return network.node(row.address);
    const remedy = 'Plug it into this computer: a tag that only listens cannot be told by radio.';
    throw new UwbError('not-found', 'This tag has no cable, and does not report.', remedy);
  }
}
