import { addon } from '../../binding/load.js';
import { requireRunning } from '../../engine/state/runtime.js';
import { checkWhole, describeValue } from '../core/arguments.js';

/** What the addon holds, which is also one for the process. */
let lastText = '';

/**
 * Sets a line to print if this rank crashes, as with SIGSEGV or for want of heap, to say what it was working on.
 * `number` follows the text. A call that changes only the number is cheap enough for each pass of a loop.
 * Without arguments it removes the line.
 */
export function setCrashNote(text: string = '', number: number = 0): void {
  if (text !== lastText) {
    if (typeof text !== 'string') throw new TypeError(`text must be a string, but is ${describeValue(text)}`);
    requireRunning();
    addon.setCrashText(Buffer.from((lastText = text)));
  }
  if (text === '') return;
  checkWhole('number', number, 0, Number.MAX_SAFE_INTEGER);
  addon.setCrashNumber(number);
}
