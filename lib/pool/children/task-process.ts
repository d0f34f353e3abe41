import { type ChildProcess, spawn } from 'node:child_process';
import { join } from 'node:path';
import type { Duplex } from 'node:stream';
import { OutcomeFile } from './outcome-file.js';
import { type FromChild, Pipe, SOCKET, type ToChild } from './pipe.js';
import { ProcessGroups, killGroup } from './process-groups.js';

export interface Ending {
  readonly kind: 'ended';
  readonly exitCode: number | null;
  readonly signal: NodeJS.Signals | null;
  /** The end of what it has written since `forgetErrors`. */
  readonly stderr: string;
}

/** Enough for V8's report that it is out of memory. */
const STDERR_BYTES = 4096;
/** A process that has left the child's group may hold its standard error open. */
const DRAIN_MS = 200;
const EXIT_MS = 1000;

export function describeEnding({ exitCode, signal, stderr }: Ending): string {
  const how = signal ? `was ended by ${signal}` : `exited with status ${exitCode}`;
  return `its process ${how}${stderr.trim() && `. Its standard error ended with:\n${stderr.trim()}`}`;
}

/** One child process, and all that it starts. */
export class TaskProcess {
  /** Gets each message, and last the ending. */
  listener: ((event: Exclude<FromChild, { kind: 'groups' }> | Ending) => void) | undefined = undefined;
  hasExited = false;
  tasksRun = 0;
  readonly outcomeFile = new OutcomeFile();
  readonly pipe: Pipe<FromChild, ToChild>;
  private readonly child: ChildProcess;
  private readonly groups: ProcessGroups | undefined;
  private readonly ended: Promise<void>;
  private stderr = Buffer.alloc(0);

  constructor(nodeFlags: readonly string[]) {
    const child = (this.child = spawn(process.execPath, [...nodeFlags, join(__dirname, 'child-main.js')], {
      detached: true,
      stdio: ['ignore', 'inherit', 'pipe', 'pipe', this.outcomeFile.descriptor],
    }));
    // Only `ended` needs the reason why it could not start.
    child.on('error', ({ message }) => (this.stderr = Buffer.from(message)));
    if (!child.stdio) throw new Error('no process can be started, since too many files are open');
    const groups = (this.groups = child.pid === undefined ? undefined : new ProcessGroups(child.pid));
    this.pipe = new Pipe(child.stdio[SOCKET] as Duplex, (message) => {
      if (message.kind !== 'groups') this.listener?.(message);
      else if (this.hasExited) message.groups.forEach(killGroup);
      else groups?.setOthers(message.groups);
    });
    child.stderr?.on('data', (chunk: Buffer) => {
      process.stderr.write(chunk);
      this.stderr = Buffer.concat([this.stderr, chunk]).subarray(-STDERR_BYTES);
    });
    this.ended = this.watchEnding();
  }

  forgetErrors(): void {
    if (this.stderr.length > 0) this.stderr = Buffer.alloc(0);
  }

  kill(): void {
    this.hasExited = true;
    this.groups?.kill();
  }

  /** Lets an idle child run its 'exit' listeners. */
  async stop(): Promise<void> {
    (this.child.stdio[SOCKET] as Duplex).end();
    const timer = setTimeout(() => this.kill(), EXIT_MS);
    await this.ended;
    clearTimeout(timer);
  }

  private async watchEnding(): Promise<void> {
    const { child } = this;
    let timer: NodeJS.Timeout | undefined;
    child.once('exit', () => {
      this.kill();
      timer = setTimeout(() => child.stdio.forEach((stream) => stream?.destroy()), DRAIN_MS);
    });
    await new Promise((resolve) => child.once('close', resolve));
    clearTimeout(timer);
    this.hasExited = true;
    this.listener?.({
      kind: 'ended',
      exitCode: child.exitCode,
      signal: child.signalCode,
      stderr: String(this.stderr),
    });
    this.outcomeFile.close();
  }
}
