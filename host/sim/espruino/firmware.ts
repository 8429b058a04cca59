import { bundleBoot, bundleRole } from '../../firmware/build/bundle.js';
import { storageImage } from '../../firmware/build/image.js';
import type { Role } from '../../firmware/build/roles.js';

/** What is on a simulated board. */
export interface Firmware {
  /** Run one after the other at each boot, as `.boot0` and `.bootcde` are. Not pretokenised. */
  scripts: readonly string[];
  /** All of Storage, with `uwb.bin` and `uwb.set` in it. */
  image: Uint8Array;
}

const built = new Map<Role, Firmware>();

export function shippedFirmware(role: Role): Firmware {
  const firmware = built.get(role) ?? {
    scripts: [bundleBoot(), bundleRole(role)],
    image: storageImage(role),
  };
  built.set(role, firmware);
  return firmware;
}
