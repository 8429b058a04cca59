import type { Command } from 'commander';
import { columns } from '../base/columns.js';
import { terminalSafe } from '../base/text.js';
import type { PortReport } from '../firmware/boards/ports.js';
import type { BoardIdentity } from '../network/types.js';
import { isOutdated } from '../network/versions.js';
import { collect } from './boards.js';

const HEADINGS = ['port', 'probe', 'role', 'version', 'device id', 'address', 'state'];

function stateOf(board: BoardIdentity, path: string): string {
  const update = `, needs \`uwb upload ${board.role} --port ${path}\``;
  return board.state + (isOutdated(board) ? update : '');
}

function cells({ path, serialNumber, board, problem }: PortReport): string[] {
  const facts = [board?.role, board?.firmware, board?.deviceId, board?.address];
  return [path, serialNumber, ...facts, board ? stateOf(board, path) : problem].map((cell) =>
    terminalSafe(String(cell ?? '-')),
  );
}

async function ports(options: { port?: string[]; json?: boolean }): Promise<void> {
  const { listProbes } = await import('../firmware/boards/probes.js');
  const { reportOn } = await import('../firmware/boards/ports.js');
  const probes =
    options.port?.map((path) => ({ path, serialNumber: undefined })) ?? (await listProbes());
  const reports = await Promise.all(probes.map(reportOn));
  if (options.json) console.log(JSON.stringify(reports));
  else if (reports.length > 0) console.log(columns([HEADINGS, ...reports.map(cells)]));
  else console.error('No board is attached. Check that the USB cable carries data.');
}

export function registerPorts(program: Command): void {
  program
    .command('ports')
    .description('list the attached boards with their roles and versions')
    .option('--port <path>', 'look at this port and no others; repeatable', collect)
    .option('--json', 'print JSON')
    .action(ports);
}
