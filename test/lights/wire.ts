import { execFileSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { join } from 'node:path';

/** A UDP port of loopback that was free a moment ago. */
export async function freePort() {
  const socket = createSocket('udp4');
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  const { port } = socket.address();
  await once(socket.close(), 'close');
  return port;
}

/** Wireshark's reading of packets, as if they had been sent to `port`. No socket is opened. */
export function dissected(folder, port, packets) {
  const capture = join(folder, `${port}.pcap`);
  const input = packets
    .map((bytes) => `000000 ${bytes.toString('hex').replace(/../g, '$& ')}\n`)
    .join('');
  const options = { encoding: 'utf8', stdio: 'pipe', maxBuffer: 1 << 26 };
  execFileSync('text2pcap', ['-q', '-u', `${port},${port}`, '-', capture], { ...options, input });
  const sacn = [
    '--enable-heuristic',
    'acn',
    '-o',
    'acn.dmx_enable:TRUE',
    '-o',
    'acn.dmx_display_view:Decimal',
    '-o',
    'dmx_chan.dmx_disp_chan_val_type:Decimal',
  ];
  const text = execFileSync('tshark', ['-n', '-r', capture, ...sacn, '-V'], options);
  return text.split(/^Frame \d+:/m).slice(1);
}
