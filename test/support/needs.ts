/**
 * What a test needs beyond Node. Each function gives the flag for `describe.skipIf(!flag)`, so a
 * skipped test shows in the report. CI installs every Debian package, so there a missing one is a
 * failure: otherwise a broken install would pass for a green run.
 */
import { accessSync, constants, existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { packagePath } from '../../host/base/package-root.js';

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** For what is not a program, such as a shared library: the caller finds out whether it is there. */
export function needsPackage(debianPackage: string, present: boolean): boolean {
  if (present) return true;
  if (process.env.CI === 'true') throw new Error(`CI must install the package ${debianPackage}.`);
  console.warn(`Skipping the tests that need the Debian package ${debianPackage}.`);
  return false;
}

/** The program's full path, or undefined. Daemons are in /usr/sbin, which users' PATH lacks. */
export function needsProgram(program: string, debianPackage = program): string | undefined {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  const path = folders.map((folder) => join(folder, program)).find(isExecutable);
  needsPackage(debianPackage, path !== undefined);
  return path;
}

/** The path of a stock Espruino MDBT42Q hex, or undefined. */
export function needsEspruinoHex(): string | undefined {
  const path = process.env.ESPRUINO_HEX;
  if (!path) {
    console.warn('Skipping the tests on real Espruino: ESPRUINO_HEX is not set.');
    return undefined;
  }
  if (!existsSync(path)) throw new Error(`ESPRUINO_HEX names ${path}, which does not exist.`);
  return path;
}

/** The path of reference material that is kept beside the repository, or undefined. */
export function needsShared(...parts: string[]): string | undefined {
  const path = packagePath('..', 'shared', ...parts);
  if (existsSync(path)) return path;
  console.warn(`Skipping the tests that need ../shared/${parts.join('/')}.`);
  return undefined;
}

/** The path of a real recording, or undefined. */
export const needsData = (...parts: string[]) => needsShared('data', ...parts);

/** For test/emulator/pty.ts. */
export function needsLinux(): boolean {
  if (process.platform !== 'linux') console.warn('Skipping the tests that need Linux.');
  return process.platform === 'linux';
}
