import { existsSync, writeFileSync } from 'node:fs';
import type { Command } from 'commander';
import { parseDuration } from '../base/arguments.js';
import { UwbError } from '../base/errors.js';
import { counted } from '../base/format.js';
import { terminalSafe } from '../base/text.js';
import { writeFailure } from '../files/write-failure.js';
import { untilInterrupted } from './interrupt.js';
import { addSourceOptions, openSource, type SourceOptions } from './source.js';

async function writeFirstShow(
  path: string,
  flags: SourceOptions & { seconds: string },
): Promise<void> {
  const { firstShowText, listenForTags } = await import('../show/file/first-show.js');
  const seconds = parseDuration('--seconds', flags.seconds);
  if (existsSync(path)) {
    throw new UwbError('refused', `${path} exists already.`, 'Name a new file, or move it away.');
  }
  const isNamed = Boolean(flags.port ?? flags.sim ?? flags.replay ?? flags.broker);
  const options = isNamed ? flags : { ...flags, port: ['auto'] };
  const source = await openSource(options, { stepped: true, paced: false, anchors: true });
  try {
    const tags = await untilInterrupted((signal) => listenForTags(source, seconds, signal));
    const text = firstShowText(path, options, source, tags);
    const { parse } = await import('yaml');
    const json = (): string => `${JSON.stringify(parse(text), undefined, 2)}\n`;
    try {
      writeFileSync(path, /\.json$/i.test(path) ? json() : text, { flag: 'wx' });
    } catch (error) {
      throw writeFailure(path, error);
    }
    console.log(terminalSafe(`Wrote ${path} with ${counted(tags.length, 'tag')}.`));
    if (tags.length > 0) return;
    console.error('No tag was heard. A tag must be on, and report to the master or have a cable.');
  } finally {
    await source.close();
  }
}

export function registerNew(program: Command): void {
  const command = program
    .command('new')
    .description('write a first show file from the attached boards and the tags that they hear')
    .argument('<show>', 'the file to write, .yaml or .json');
  addSourceOptions(command)
    .option('--seconds <S>', 'listen for tags this long', '3')
    .action(writeFirstShow);
}
