/** rank.js TRIALS [children] */
import { pathToFileURL } from 'node:url';
import { type Pool, withPool } from 'napmpi/pool';
import { block, echo, spin } from './tasks.js';
import { runTrials } from './trials.js';

const tasks = { block, echo, spin };
const measure = (pool: Pool<typeof tasks>): Promise<void> =>
  runTrials(pool.workers, (task, inputs) => pool.map(task, inputs as number[]));

if (process.argv[3] === 'children')
  void withPool(pathToFileURL(require.resolve('./tasks.js')), measure, { progress: false });
else void withPool(tasks, measure, { progress: false });
