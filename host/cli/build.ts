import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { columns } from '../base/columns.js';
import { writeFailure } from '../files/write-failure.js';
import { ROLES } from '../firmware/build/roles.js';

function makeFolder(path: string): void {
  try {
    mkdirSync(path, { recursive: true });
  } catch (error) {
    throw writeFailure(path, error);
  }
}

async function build({ out }: { out: string }): Promise<void> {
  const { storageImage } = await import('../firmware/build/image.js');
  const { sizeReport } = await import('../firmware/build/size-report.js');
  const { writeHexFile } = await import('../firmware/build/hex.js');
  const { storageMap } = await import('../firmware/build/espruino-hex.js');
  const images = ROLES.map((role) => ({ name: `${role}.hex`, image: storageImage(role) }));
  makeFolder(out);
  for (const { name, image } of images) writeHexFile(join(out, name), storageMap(image));
  console.log(columns(sizeReport(images)));
}

export function registerBuild(program: Command): void {
  program
    .command('build')
    .description("write each role's Storage image, and report its size")
    .requiredOption('--out <dir>', 'the folder for master.hex, anchor.hex and tag.hex')
    .action(build);
}
