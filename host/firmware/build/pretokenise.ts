import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { runInNewContext } from 'node:vm';
import * as acorn from 'acorn';

/** Strings and small integers as raw bytes, too. Espruino reads those from 2v26 on. */
const TOKENISE_EVERYTHING = 2;

export const OLDEST_ESPRUINO = '2v26';

interface Tokeniser {
  tokenise(code: string): string;
}

/**
 * The `espruino` package's entry point fills the global object, logs to standard output and loads
 * Bluetooth drivers. Its plug-ins are plain scripts, so the one we need gets a context of its own.
 */
function loadTokeniser(): Tokeniser {
  const filename = createRequire(import.meta.url).resolve('espruino/plugins/pretokenise.js');
  const Espruino = {
    Config: { PRETOKENISE: TOKENISE_EVERYTHING },
    Core: { Env: { getBoardData: (): object => ({}) }, Utils: { atob } },
    Plugins: {} as { Pretokenise: Tokeniser },
  };
  runInNewContext(readFileSync(filename, 'utf8'), { Espruino, acorn }, { filename });
  return Espruino.Plugins.Pretokenise;
}

let tokeniser: Tokeniser | undefined;

/** Keywords, operators and literals in the form that Espruino runs without scanning them. */
export function pretokenise(code: string): Uint8Array {
  tokeniser ??= loadTokeniser();
  return Uint8Array.from(Buffer.from(tokeniser.tokenise(code), 'latin1'));
}

/** Whether an Espruino version, such as `2v29` or `2v27.14`, can run pretokenised bundles. */
export function readsTokens(version: string): boolean {
  return (
    /^\d+v\d+/.test(version) && version.localeCompare(OLDEST_ESPRUINO, 'en', { numeric: true }) >= 0
  );
}
