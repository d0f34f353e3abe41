// A sign of life while the addon compiles.
import { closeSync, openSync, writeSync } from 'node:fs';
import { isatty } from 'node:tty';
import { attempt } from '../attempt.js';

const STDERR = 2;
const CLEAR_LINE = '\r\x1b[K';
/** In a log, each report is a line that stays. */
const LOG_EVERY_MS = 15_000;

/** npm hides what an install script prints, but the script still has the user's terminal. */
function openTerminal(installing: boolean): number | undefined {
  if (isatty(STDERR)) return STDERR;
  if (!installing || process.env.npm_config_loglevel === 'silent') return undefined;
  return attempt(() => openSync('/dev/tty', 'w'));
}

export class Progress {
  private readonly terminal: number | undefined;
  private loggedMs = Date.now();

  constructor(
    private readonly title: string,
    installing: boolean,
  ) {
    this.terminal = openTerminal(installing);
    this.show('starting');
  }

  show(state: string): void {
    const line = `napmpi: compiling for ${this.title}: ${state}`;
    if (this.terminal !== undefined) {
      writeSync(this.terminal, CLEAR_LINE + line);
    } else if (Date.now() - this.loggedMs >= LOG_EVERY_MS) {
      this.loggedMs = Date.now();
      console.error(line);
    }
  }

  end(): void {
    if (this.terminal === undefined) return;
    writeSync(this.terminal, CLEAR_LINE);
    if (this.terminal !== STDERR) closeSync(this.terminal);
  }
}
