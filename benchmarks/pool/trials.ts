import { deepStrictEqual } from 'node:assert';

/** One timed `map`. A job gets a list of them as its argument, and prints a figure for each, both as JSON. */
export type Trial =
  /** Gives tasks per second. Only mpi4py takes a chunk size. */
  | {
      readonly task: 'echo';
      readonly of: 'numbers' | 'objects';
      readonly count: number;
      readonly chunk?: number;
    }
  /** Gives the seconds that one array of so many rows takes to go to a worker and back. */
  | { readonly task: 'echo'; readonly of: 'rows'; readonly count: number }
  /** Gives the share of the time that workers spend in tasks. */
  | { readonly task: 'spin' | 'block'; readonly ms: readonly number[] };

export type MapTasks = (task: Trial['task'], inputs: readonly unknown[]) => Promise<unknown[]>;

const TABLE_TRIPS = 3;

async function tableSeconds(count: number, map: MapTasks): Promise<number> {
  const rows = Array.from({ length: count }, (_, id) => ({ id, rate: id / 8, name: `row ${id}` }));
  deepStrictEqual(await map('echo', [rows]), [rows]);
  const startMs = performance.now();
  for (let trip = 0; trip < TABLE_TRIPS; trip++) await map('echo', [rows]);
  return (performance.now() - startMs) / (1000 * TABLE_TRIPS);
}

async function figureOf(trial: Trial, workers: number, map: MapTasks): Promise<number> {
  if (trial.task === 'echo' && trial.of === 'rows') return tableSeconds(trial.count, map);
  const inputs =
    trial.task === 'echo'
      ? Array.from({ length: trial.count }, (_, seed) =>
          trial.of === 'numbers' ? seed : { seed, rate: seed / 8 },
        )
      : trial.ms;
  await map('echo', inputs.slice(0, inputs.length / 4));
  const startMs = performance.now();
  const results = await map(trial.task, inputs);
  const elapsedMs = performance.now() - startMs;
  if (trial.task !== 'echo') return (results as number[]).reduce((a, b) => a + b) / (workers * elapsedMs);
  deepStrictEqual(results, inputs);
  return (1000 * trial.count) / elapsedMs;
}

export async function runTrials(workers: number, map: MapTasks): Promise<void> {
  const figures = [];
  for (const trial of JSON.parse(process.argv[2]) as Trial[])
    figures.push(await figureOf(trial, workers, map));
  console.log(JSON.stringify(figures));
}
