/** Prints how long a crashed child takes to replace, and how long Node takes to start, in turns, as JSON. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { pathToFileURL } from 'node:url';
import { withPool } from 'napmpi/pool';
import type * as Tasks from './tasks.js';

export interface Replacement {
  /** From the call that crashes to the result of the next. */
  readonly replaceMs: number[];
  /** Of an empty program. */
  readonly startMs: number[];
}

async function timeOf(work: () => Promise<unknown>): Promise<number> {
  const startMs = performance.now();
  await work();
  return performance.now() - startMs;
}

void withPool<typeof Tasks>(pathToFileURL(require.resolve('./tasks.js')), async (pool) => {
  const times: Replacement = { replaceMs: [], startMs: [] };
  for (let round = 0; round < Number(process.argv[2]); round++) {
    times.replaceMs.push(await timeOf(() => pool.run('crash').catch(() => pool.run('echo', round))));
    times.startMs.push(
      await timeOf(() => once(spawn(process.execPath, ['/dev/null'], { stdio: 'ignore' }), 'exit')),
    );
  }
  console.log(JSON.stringify(times));
});
