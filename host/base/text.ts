/** Control characters, line separators and the marks that reorder text on screen. */
const UNSAFE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

/** Users' text for one terminal line: whatever could move the cursor is spelt out, as `\x1b`. */
export function terminalSafe(text: string): string {
  return text.replace(UNSAFE, (character) => {
    const code = character.charCodeAt(0).toString(16);
    return code.length <= 2 ? `\\x${code.padStart(2, '0')}` : `\\u${code.padStart(4, '0')}`;
  });
}

/** A short, quoted piece of a file, for a message. */
export function quoted(text: string): string {
  return `"${terminalSafe(text.length > 40 ? `${text.slice(0, 40)}...` : text)}"`;
}

export const capitalised = (text: string): string => text[0].toUpperCase() + text.slice(1);
