import { udpReceiver } from '../outputs/loopback.js';
import { ModelCamera } from './model-camera.js';

/** A modelled camera behind a UDP port of loopback. */
export async function cameraOnLoopback(clock, options = {}) {
  const { socket, text } = await udpReceiver();
  const camera = new ModelCamera(clock, options);
  let controller;
  socket.on('message', (packet, from) => {
    controller = from;
    camera.send(packet);
  });
  socket.on('close', () => (controller = undefined));
  camera.onPacket((packet) => controller && socket.send(packet, controller.port, '127.0.0.1'));
  return { camera, address: text };
}
