/** Nordic's SoftDevice, which starts Espruino. Its licence lets only the user fetch it. */
import { GET_SOFTDEVICE, SOFTDEVICE_HEX, withRemedy, wrongFile, zipAt } from './downloads.js';
import { readHexFile, type MemoryMap } from './hex.js';
import { MANIFEST, namesIn } from './update-package.js';

/** Where S132 version 3 ends and Espruino's vector table is. */
export const APPLICATION_ADDRESS = 0x1f000;

/** The SoftDevice's information structure (nrf_sdm.h). Versions before 3 end after `firmwareId`. */
const INFO = {
  size: 0x3000,
  magic: 0x3004,
  end: 0x3008,
  firmwareId: 0x300c,
  variant: 0x3010,
  version: 0x3014,
};
const MAGIC = 0x51b1e5db;
/** S132 3.0.0 and 3.1.0, which Espruino's package asks for (`--sd-req` in its boards/MDBT42Q.py). */
const FIRMWARE_IDS = [0x8c, 0x91];

export const hasSoftDevice = (memory: MemoryMap): boolean =>
  memory.getUint32(INFO.magic, true) === MAGIC;

function described(memory: MemoryMap, firmwareId: number): string {
  const wordAt = (address: number): number => memory.getUint32(address, true) ?? 0;
  const hasVersion = (wordAt(INFO.size) & 0xff) > INFO.version - INFO.size;
  if (!hasVersion) return `the SoftDevice with the id 0x${firmwareId.toString(16).toUpperCase()}`;
  const version = wordAt(INFO.version);
  const parts = [version / 1e6, (version / 1e3) % 1e3, version % 1e3].map(Math.floor);
  return `SoftDevice S${wordAt(INFO.variant)} ${parts.join('.')}`;
}

/** Another version has other calls and ends elsewhere, so the board would stay dark. */
export function checkSoftDevice(path: string, memory: MemoryMap): void {
  const end = memory.getUint32(INFO.end, true) ?? APPLICATION_ADDRESS;
  const firmwareId = (memory.getUint32(INFO.firmwareId, true) ?? FIRMWARE_IDS[0]) & 0xffff;
  if (end === APPLICATION_ADDRESS && FIRMWARE_IDS.includes(firmwareId)) return;
  const cause = `holds ${described(memory, firmwareId)}, and Espruino needs S132 3.1.0`;
  throw wrongFile(path, cause, GET_SOFTDEVICE);
}

function zipCause(names: readonly string[]): string {
  if (names.includes(MANIFEST)) return 'is an update package, not the SoftDevice';
  const inner = names.some((name) => name.endsWith(SOFTDEVICE_HEX));
  return inner
    ? `is a zip; what is needed is ${SOFTDEVICE_HEX} from inside it`
    : 'is a zip, not a hex';
}

/** The master boot record and the SoftDevice, without whatever else the hex holds. */
export function readSoftDevice(path: string): MemoryMap {
  const zip = zipAt(path);
  if (zip) throw wrongFile(path, zipCause(namesIn(zip) ?? []), GET_SOFTDEVICE);
  const memory = withRemedy(GET_SOFTDEVICE, () => readHexFile(path));
  if (!hasSoftDevice(memory)) throw wrongFile(path, 'holds no SoftDevice', GET_SOFTDEVICE);
  checkSoftDevice(path, memory);
  return memory.slice(0, APPLICATION_ADDRESS);
}
