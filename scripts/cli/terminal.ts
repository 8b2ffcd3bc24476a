// Messages and results hold names that users or their files chose. Those must not drive a terminal.

const CONTROLS = /(?![\t\n])[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;

export const unicodeEscape = (character: string): string =>
  `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** In a JSON string the same escapes stand for the same text. */
export const safeJson = (value: unknown): string => JSON.stringify(value).replace(CONTROLS, unicodeEscape);

/** A log is soon shown on a terminal too. */
export const printMessage = (message: string): void =>
  console.error(message.replace(CONTROLS, unicodeEscape));

/** A script that reads a path from stdout needs it as it is. */
export const printLines = (lines: string): void =>
  console.log(process.stdout.isTTY ? lines.replace(CONTROLS, unicodeEscape) : lines);
