import { UwbError } from '../base/errors.js';
import { terminalSafe } from '../base/text.js';

const FULL = ['the disk is full', 'Free some space, or write to another disk.'];
const NO_FOLDER = ['its folder does not exist', 'Make the folder, or correct the path.'];
const DENIED = ['you may not write there', 'Choose another folder, or change its permissions.'];
const CAUSES: Readonly<Record<string, string[]>> = {
  ENOSPC: FULL,
  EDQUOT: FULL,
  EFBIG: ['the file is as large as this disk allows', 'Write to a disk that takes larger files.'],
  ENOENT: NO_FOLDER,
  ENOTDIR: NO_FOLDER,
  EACCES: DENIED,
  EPERM: DENIED,
  EROFS: ['the disk is read-only', 'Write to another disk.'],
  EISDIR: ['it is a folder', 'Name a file.'],
  EEXIST: ['a file is in the way', 'Choose another name, or move that file away.'],
};

/** The operating system's refusal to write `path`, with the remedy that fits its cause. */
export function writeFailure(path: string, error: unknown): UwbError {
  const { code = '', message } = error as NodeJS.ErrnoException;
  const [cause, remedy] = CAUSES[code] ?? [message, 'Check the disk and its cable.'];
  return new UwbError('io', terminalSafe(`Cannot write ${path}: ${cause}.`), remedy);
}
