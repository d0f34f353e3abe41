import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { plural } from '../format.js';
import { launchCommand } from '../launch/command.js';
import { waitInForeground } from '../launch/foreground.js';
import { outputOf } from '../launch/programs.js';
import type { Results } from './results/types.js';

const CLI = join(__dirname, '..', '..', 'bin', 'napmpi.js');

/** What a benchmark gave. A failure leaves the results that came before it. */
export interface Outcome {
  results?: Results;
  failure?: string;
}

/** Runs one job for each rank count in turn, and merges their results. */
export async function benchRankCounts(rankCounts: number[], args: string[]): Promise<Outcome> {
  let merged: Results | undefined;
  for (const ranks of rankCounts.toSorted((a, b) => a - b)) {
    const { results, failure } = await runJob(ranks, args).catch((error: Error): Outcome => ({
      failure: `cannot start ${plural(ranks, 'rank')}: ${error.message}`,
    }));
    if (results) {
      const notes = results.notes.map((note) => `${plural(ranks, 'rank')}: ${note}`);
      merged = {
        ...results,
        results: [...(merged?.results ?? []), ...results.results],
        notes: [...(merged?.notes ?? []), ...notes],
      };
    }
    if (failure) return { results: merged, failure };
  }
  return { results: merged };
}

// Results come back on standard output, since rank 0 may not share a temporary folder with us.
async function runJob(ranks: number, args: string[]): Promise<Outcome> {
  const command = launchCommand(ranks, [process.execPath, CLI, 'bench', ...args, '--json', '-']);
  const job = spawn(command.file, command.args, { env: command.env, stdio: ['ignore', 'pipe', 'inherit'] });
  const [{ status, wasStopped }, output] = await Promise.all([waitInForeground(job), outputOf(job)]);
  // Launchers and libraries print their warnings around the JSON.
  const json = /^\{$.*^\}$/ms.exec(output)?.[0];
  process.stderr.write(output.replace(json ?? '', '').trimStart());
  const results = json === undefined ? undefined : (JSON.parse(json) as Results);
  if (status === 0 && results) return { results };
  return { results, failure: `the job of ${plural(ranks, 'rank')} ${wasStopped ? 'was stopped' : 'failed'}` };
}
