import { parseEndpoint } from '../../base/arguments.js';
import type { Endpoint } from '../../base/endpoint.js';
import { UwbError } from '../../base/errors.js';
import type { Warn } from '../output.js';
import { UdpLink } from '../udp.js';
import { profileOf, type CameraFile } from './camera-file.js';
import type { Profile } from './profiles.js';

const SONY_PORT = 52381;

export const endpointOf = (camera: CameraFile): Endpoint =>
  parseEndpoint("The camera's address", camera.address, profileOf(camera).port);

/**
 * Some Sony cameras reply to port 52381 whatever port a command came from. On this computer that
 * port is the camera's own.
 */
export function replyPort({ host, port }: Endpoint, { framing }: Profile): number | undefined {
  const isLocal = /^(localhost|127\.[\d.]+|::1)$/i.test(host);
  return framing === 'sony' && port === SONY_PORT && !isLocal ? SONY_PORT : undefined;
}

export async function connectCamera(at: Endpoint, profile: Profile, warn: Warn): Promise<UdpLink> {
  const options = { purpose: 'VISCA', warn };
  try {
    return await UdpLink.open(at, { ...options, localPort: replyPort(at, profile) });
  } catch (error) {
    if (!(error instanceof UwbError) || error.code !== 'io') throw error;
    warn(`Local port ${SONY_PORT} is taken. A camera that replies only there will not be heard.`);
    return UdpLink.open(at, options);
  }
}
