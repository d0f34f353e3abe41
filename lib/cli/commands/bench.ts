import type { Command } from 'commander';
import { Benchmark, DEFAULT_RUNS, DEFAULT_SECONDS } from '../../bench/benchmark.js';
import { checkOutputs, type Outputs, writeOutputs } from '../../bench/outputs.js';
import { withProgress } from '../../bench/progress.js';
import {
  contenderNames,
  descriptorsOf,
  MAX_BENCH_BYTES,
  type BenchFlags,
  type Settings,
  toSettings,
} from '../../bench/settings.js';
import { benchRankCounts } from '../../bench/rank-counts.js';
import { ARRAY_TYPES, REFERENCES } from '../../bench/workload.js';
import { detectLaunch } from '../../binding/select.js';
import { ENGINES } from '../../plan/engines.js';
import { init } from '../../index.js';
import { ALL_COLLECTIVES } from '../../plan/collectives/list.js';
import { MAX_RANKS } from '../../plan/layout.js';
import { checkBeforeInit, checkTogether, printOnlyOnRankZero } from '../report-once.js';
import { byteSize, choice, decimal, integer, list, type Parser } from '../options.js';

interface Flags extends BenchFlags, Outputs {
  ranks?: number[];
}

const MAX_RUNS = 1000;
const MAX_SECONDS = 86400;
// --ranks starts its ranks on this machine.
const MAX_STARTED_RANKS = 1024;
const NOT_PASSED_ON = ['ranks', 'json', 'csv'];

const radix: Parser<number | 'default'> = (text) =>
  text.trim().toLowerCase() === 'default' ? 'default' : integer(2, MAX_RANKS)(text);

const HELP = `
A block is a rank's array, or what it has for one other rank. An array may have
1 GiB, or less if six for each rank would not fit in memory. A call that has
begun is never interrupted. If one of napmpi's algorithms gives a wrong result,
the exit status is 1.`;

export function define(command: Command): void {
  const collectives = [...Object.keys(ALL_COLLECTIVES), 'all'];
  const algorithms = [...new Set(descriptorsOf(['all']).flatMap(contenderNames)), 'all'];
  const [types, ops] = [Object.keys(ARRAY_TYPES), Object.keys(REFERENCES)];
  printOnlyOnRankZero(command)
    .option(
      '--collective <list>',
      `Times these collectives. Choose from ${collectives.join(', ')}.`,
      list(choice(collectives)),
      ['allreduce'],
    )
    .option(
      '--sizes <list>',
      'Gives the bytes in one block, such as 8,4096,2MiB. The default is 8 B to 2 MiB.',
      list(byteSize(1, MAX_BENCH_BYTES)),
    )
    .option(
      '--algorithms <list>',
      `Times these algorithms. Choose from ${algorithms.join(', ')}. The default is mpi, auto and the first three of the collective.`,
      list(choice(algorithms)),
    )
    .option(
      '--engines <list>',
      'Runs the steps in C++ (native) or in TypeScript (ts).',
      list(choice(ENGINES)),
      [...ENGINES],
    )
    .option(
      '--radix <list>',
      'Sets how many groups of nodes merge in one step, as in default,4,8.',
      list(radix),
    )
    .option(
      '--ppn <list>',
      'Puts this many ranks on each virtual node. A job on one node also gets nodes of 4 by default.',
      list(integer(1, MAX_RANKS)),
    )
    .option('--sockets <count>', 'Cuts each node into this many virtual sockets.', integer(1, MAX_RANKS))
    .option(
      '--type <name>',
      `Sets the type of the elements. Choose from ${types.join(', ')}.`,
      choice(types),
      'float64',
    )
    .option(
      '--op <name>',
      `Sets how elements combine. Choose from ${ops.join(', ')}. The default is sum.`,
      choice(ops),
    )
    .option(
      '--runs <count>',
      `Times each cell this often. The default is ${DEFAULT_RUNS.fewest} to ${DEFAULT_RUNS.most}, as time allows.`,
      integer(1, MAX_RUNS),
    )
    .option(
      '--seconds <number>',
      `Limits the time of one job. The default is ${DEFAULT_SECONDS}, or more if the intervals need it.`,
      decimal(0.01, MAX_SECONDS),
    )
    .option('--json <file>', 'Writes the results as JSON. A - prints them.')
    .option('--csv <file>', 'Writes the results as CSV. A - prints them.')
    .option(
      '--ranks <list>',
      'Starts one job for each of these numbers of ranks. Use it without mpiexec.',
      list(integer(1, MAX_STARTED_RANKS)),
    )
    .addHelpText('after', HELP)
    .action(async (flags: Flags) => {
      const settings = checkBeforeInit(() => {
        if (flags.ranks && detectLaunch())
          throw new Error('--ranks starts its own jobs; run it without mpiexec');
        return toSettings(flags);
      });
      if (flags.ranks) await runJobs(flags.ranks, flags, command);
      else runJob(settings, flags);
    });
}

function runJob(settings: Settings, outputs: Outputs): void {
  const world = init();
  const leads = world.rank === 0;
  checkTogether(world, () => leads && checkOutputs(outputs));
  const benchmark = checkTogether(world, () => new Benchmark(world, settings));
  const results = withProgress(world.rank, (report) => benchmark.run(report));
  checkTogether(world, () => {
    if (leads) writeOutputs(results, outputs);
    if (benchmark.failed)
      throw new Error('an algorithm gave a wrong result; please report this with the command');
  });
  if (!detectLaunch())
    console.error('\nOne rank alone sends nothing. Start this with mpiexec, or add --ranks 2,4.');
}

async function runJobs(rankCounts: number[], flags: Flags, command: Command): Promise<void> {
  checkOutputs(flags);
  const args = Object.entries(flags)
    .filter(([name]) => !NOT_PASSED_ON.includes(name) && command.getOptionValueSource(name) === 'cli')
    .map(([name, value]) => `--${name}=${String(value)}`);
  const { results, failure } = await benchRankCounts(rankCounts, args);
  if (results) writeOutputs(results, flags);
  if (failure) throw new Error(results ? `${failure}; the results so far were kept` : failure);
}
