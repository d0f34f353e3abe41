import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdtempSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { availableParallelism } from 'node:os';
import type { MpiName } from '../../binding/select.js';
import { type LaunchCommand, launchCommand } from '../../launch/command.js';
import { type Trial, formatOrder } from './trial.js';

/** Both launchers get the same binding: one rank to a core where there are enough, else none. */
export function boundCommand(mpi: MpiName, ranks: number, program: readonly string[]): LaunchCommand {
  const { file, args, env } = launchCommand(ranks, program, mpi);
  return { file, args: ['--bind-to', ranks <= availableParallelism() ? 'core' : 'none', ...args], env };
}

/** One contender's ranks, waiting for trials. */
export class Job {
  private readonly pipes: number[];
  private readonly lines: AsyncIterator<string>;
  private readonly ended: Promise<unknown>;

  constructor(
    mpi: MpiName,
    ranks: number,
    private readonly program: readonly string[],
    scratch: string,
  ) {
    const folder = mkdtempSync(join(scratch, 'job-'));
    const paths = Array.from({ length: ranks }, (_, rank) => join(folder, String(rank)));
    execFileSync('mkfifo', paths);
    // Opened for reading too, so that opening does not wait for the rank.
    this.pipes = paths.map((path) => openSync(path, 'r+'));
    const { file, args, env } = boundCommand(mpi, ranks, [...program, folder]);
    const child = spawn(file, args, { env, stdio: ['ignore', 'pipe', 'inherit'] });
    this.ended = once(child, 'close');
    this.lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  }

  /** The slowest rank's seconds for one call. */
  async time(trial: Trial, calls: number): Promise<number> {
    for (const pipe of this.pipes) writeSync(pipe, formatOrder(trial, calls));
    let slowest = 0;
    for (let left = this.pipes.length; left > 0; left--) {
      const { value } = (await this.lines.next()) as { value: string | undefined };
      if (!(Number(value) >= 0)) throw new Error(`${this.program.join(' ')} failed: ${value ?? 'it ended'}`);
      slowest = Math.max(slowest, Number(value));
    }
    return slowest / calls;
  }

  async end(): Promise<void> {
    for (const pipe of this.pipes) writeSync(pipe, formatOrder({ form: 'into', bytes: 0 }, 0));
    await this.ended;
    this.pipes.forEach((pipe) => closeSync(pipe));
  }
}
