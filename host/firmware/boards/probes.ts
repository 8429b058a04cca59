/** The DWM1001-DEV's on-board J-Link probes, which are also its serial ports. */
import { UwbError } from '../../base/errors.js';
import { systemDriver } from '../../network/link/serial-port.js';

/** SEGGER. The product id differs between versions of the probe's firmware. */
const VENDOR_ID = '1366';

export interface Probe {
  path: string;
  serialNumber: string | undefined;
}

/** USB pads the number with zeros; the programmers and the board's label do not. */
export function plainSerialNumber(text: string): string | undefined {
  return /^0*([1-9]\d{0,9})$/.exec(text)?.[1];
}

/** UWB_PORTS, a list with commas, takes the place of the probes: for adapters and remote ports. */
export async function listProbes(driver = systemDriver): Promise<Probe[]> {
  const paths = process.env.UWB_PORTS?.split(',').map((path) => path.trim());
  if (paths) return paths.filter(Boolean).map((path) => ({ path, serialNumber: undefined }));
  const ports = await driver.list().catch((error: unknown) => {
    throw new UwbError(
      'missing-tool',
      `Cannot list the serial ports (${(error as Error).message}).`,
      'On Linux this needs udevadm, from the package udev. Or name the ports with --port.',
    );
  });
  return ports
    .filter((port) => port.vendorId === VENDOR_ID)
    .map((port) => ({ path: port.path, serialNumber: plainSerialNumber(port.serialNumber ?? '') }))
    .sort((a, b) => a.path.localeCompare(b.path, 'en', { numeric: true }));
}
