// `uwb console --connect`: finding a running show and opening its console's socket.
import { WebSocket } from 'ws';
import { invalid } from '../base/arguments.js';
import { UwbError } from '../base/errors.js';
import { listed } from '../base/format.js';
import { quoted } from '../base/text.js';
import type { Streams } from '../console/pipes.js';
import { attachConsole } from '../console/remote/attach.js';
import type { ConsoleOptions } from '../console/run.js';
import { CloseCode } from '../gui/page/close-codes.js';
import { USUAL_PORT } from '../gui/server.js';
import { runningShows } from '../network/running-shows.js';

const HANDSHAKE_MS = 5000;

/** From the page's address as the show prints it, with or without its scheme and token. */
function socketUrl(text: string): URL {
  const whole = /^\w+:\/\//.test(text) ? text : `http://${text.replace(/^\d+$/, '127.0.0.1:$&')}`;
  const url = URL.canParse(whole) ? new URL(whole) : undefined;
  if (!url || !/^(http|ws)s?:$/.test(url.protocol)) {
    const remedy = "Give the address of the show's page, such as http://192.168.0.10:8370.";
    throw invalid('--connect', text.replace(/#.*/s, ''), remedy);
  }
  if (!/:\d|:\/\//.test(text) && !url.port) url.port = String(USUAL_PORT);
  const token = new URLSearchParams(url.hash.slice(1)).get('token') ?? process.env.UWB_GUI_TOKEN;
  const socket = new URL('console', url.href.replace(/^http/, 'ws'));
  if (token) socket.searchParams.set('token', token);
  return socket;
}

/** A show of another user, such as a service, leaves no note here, but may have the usual port. */
function localUrl(): URL {
  const shows = runningShows();
  if (shows.length <= 1) return shows[0] ? new URL(shows[0].consoleUrl) : socketUrl('127.0.0.1');
  const each = shows.map(({ title, pageUrl = 'no page' }) => `${quoted(title)} (${pageUrl})`);
  const message = `Several shows run on this computer: ${listed(each)}.`;
  throw new UwbError('bad-input', message, "Give --connect the address of one show's page.");
}

function unreachable(url: URL, isNamed: boolean, { message }: Error): UwbError {
  if (message.includes('403')) {
    const remedy =
      "If a show runs there, add this name to its page's allowHosts, or use its address.";
    return new UwbError('refused', `${url.host} refuses the console.`, remedy);
  }
  if (isNamed) {
    const remedy = 'Check that the show runs and has a page, and the address that its log gives.';
    return new UwbError('not-found', `No show answers at ${url.host}: ${message}.`, remedy);
  }
  const remedy =
    "Start one with `uwb run SHOW`. For a show of another user, give --connect its page's address.";
  return new UwbError('not-found', 'No show is running on this computer.', remedy);
}

function closeError(code: number): UwbError {
  if (code === CloseCode.needsToken) {
    const remedy = 'Give the whole address, with its #token=..., or set UWB_GUI_TOKEN.';
    return new UwbError('refused', 'The show asks for its token.', remedy);
  }
  if (code === CloseCode.full) {
    return new UwbError('refused', 'The show has no room for another console.', 'Close one first.');
  }
  return new UwbError(
    'disconnected',
    'The show has ended, or the connection to it.',
    'Attach again.',
  );
}

/** Returns whether every command succeeded. */
export async function connectConsole(
  address: string | undefined,
  streams: Streams,
  options: ConsoleOptions,
): Promise<boolean> {
  const url = address === undefined ? localUrl() : socketUrl(address);
  const socket = new WebSocket(url, { handshakeTimeout: HANDSHAKE_MS });
  await new Promise<void>((resolve, reject) => {
    // A refusal may follow at once, and must wait until it is listened for.
    socket.once('open', () => resolve(socket.pause()));
    socket.on('error', (error) => reject(unreachable(url, address !== undefined, error)));
  });
  return attachConsole(socket, streams, options, closeError);
}
