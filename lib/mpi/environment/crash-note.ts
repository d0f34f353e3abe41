import { addon } from '../../binding/load.js';
import { requireRunning } from '../../engine/state/runtime.js';
import { checkWhole, describeValue } from '../core/arguments.js';

/** The signal handler reads the number, and prints nothing while it is NONE. */
const note = { text: '', number: new Float64Array(1) };
const NONE = -1;

/**
 * Sets a line to print if this rank crashes, as with SIGSEGV or for want of heap, to say what it was working on.
 * `number` follows the text. A call that changes only the number is cheap enough for each pass of a loop.
 * Without arguments it removes the line.
 */
export function setCrashNote(text: string = '', number: number = 0): void {
  if (text !== '' && text !== note.text) {
    if (typeof text !== 'string') throw new TypeError(`text must be a string, but is ${describeValue(text)}`);
    requireRunning();
    addon.setCrashNote(Buffer.from((note.text = text)), note.number);
  }
  checkWhole('number', number, 0, Number.MAX_SAFE_INTEGER);
  note.number[0] = text === '' ? NONE : number;
}
