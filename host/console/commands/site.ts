import { existsSync } from 'node:fs';
import { z } from 'zod';
import { invalid } from '../../base/arguments.js';
import { UwbError } from '../../base/errors.js';
import { counted } from '../../base/format.js';
import { readJsonFile } from '../../files/tables/json.js';
import { readSiteFile, SITE_FORMAT, writeSiteFile } from '../../network/site/site-file.js';
import type { Command } from '../command.js';
import { checkAfterChange } from './check.js';
import { roundsText } from './network.js';

/** A slip of the completion must not cost a scenario or a table. */
function checkOverwrite(path: string): void {
  try {
    if (existsSync(path)) readJsonFile(path, z.object({ format: z.literal(SITE_FORMAT) }));
  } catch {
    const message = `${path} exists and is no site file.`;
    throw new UwbError('bad-input', message, 'Choose another name, or delete it first.');
  }
}

export const site: Command = {
  name: 'site',
  forms: [
    ['site export FILE', 'Save addresses, positions, delays, parameters and names'],
    ['site import FILE', 'Give all that to this master, also to a replacement'],
  ],
  notes: () =>
    'No site file holds the key. After an import, `restore` brings the old positions back.',
  suggest: (_, before) => (before.length === 0 ? ['export', 'import'] : 'files'),
  async run(call, session) {
    const { network } = session;
    const action = (await call.take('export or import')).toLowerCase();
    if (action !== 'export' && action !== 'import') {
      throw invalid('What site does', action, 'Write `site export FILE` or `site import FILE`.');
    }
    const path = session.path(await call.take('File'));
    call.end();
    if (action === 'export') {
      checkOverwrite(path);
      const exported = await network.exportSite(call.long);
      writeSiteFile(path, exported);
      call.print(`Saved ${counted(exported.nodes.length, 'node')} in ${path}.`);
      return { file: path, site: exported };
    }
    const imported = readSiteFile(path);
    const notes = await network.importSite(imported, call.long);
    session.proposal = undefined;
    for (const note of notes) call.warn(note);
    const count = counted(imported.nodes.length, 'node');
    call.print(`Imported ${count}. The rounds are ${roundsText(network)}.`);
    return { file: path, notes, findings: await checkAfterChange(call, session) };
  },
};
