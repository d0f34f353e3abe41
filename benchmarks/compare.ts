/** `npm run compare`: napmpi beside C and mpi4py. */
import { Command, InvalidArgumentError } from 'commander';
import { rmSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { byteSize, choice, integer, list } from '#lib/cli/options.js';
import { Arena, type Wishes } from './harness/arena.js';
import { SECTIONS } from './sections.js';

const ALL = Object.keys(SECTIONS);

function wholeDoubles(text: string): number {
  const bytes = byteSize(8, 2 ** 28)(text);
  if (bytes % 8 !== 0) throw new InvalidArgumentError('Give a multiple of 8 bytes.');
  return bytes;
}

async function compare({ only, ...wishes }: Wishes & { only: string[] }): Promise<void> {
  const arena = new Arena(wishes);
  // Ranks end by themselves when their pipes close.
  process.once('exit', () => rmSync(arena.scratch, { recursive: true }));
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));
  console.log(`Measured on ${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.version}.`);
  console.log(
    `Times are µs per call, the median of ${wishes.rounds} rounds. Ratios are napmpi's time over the other's`,
  );
  console.log('in the same round: the median, and in brackets the quartiles. Below 1, napmpi is faster.');
  try {
    for (const section of only) {
      const start = performance.now();
      await SECTIONS[section](arena);
      await arena.endJobs();
      console.error(`(${section} took ${((performance.now() - start) / 1e3).toFixed(0)} s)`);
    }
  } finally {
    await arena.endJobs();
  }
}

new Command('scripts/setup compare')
  .description('time napmpi, C and mpi4py in turns')
  .option('--only <list>', 'the sections to run', list(choice(ALL)), ALL)
  .option('--rounds <n>', 'times that each contender runs', integer(1, 1000), 15)
  .option('--jobs <n>', 'jobs of each two-rank contender, which share its rounds', integer(1, 20), 1)
  .option('--sizes <list>', "in place of a section's own, such as 8,32KiB", list(wholeDoubles))
  .option(
    '--calls <list>',
    'only these collectives or kinds of message, such as bcast,halo',
    list((name) => name.trim()),
  )
  .option(
    '--prefix <list>',
    'folders of other MPIs, each with bin/mpiexec, as further peers',
    list(String),
    [],
  )
  .option('--peers <file>', "keeps the peers' best settings: read if it exists, and else written")
  .option('--no-tuning', "leave the peers' settings as they come")
  .action(compare)
  .parseAsync()
  .catch((error: Error) => {
    console.error(`compare: ${error.message}`);
    process.exitCode = 1;
  });
