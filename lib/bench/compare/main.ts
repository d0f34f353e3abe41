/** `npm run compare`: napmpi beside C and mpi4py. */
import { Command } from 'commander';
import { availableParallelism, cpus } from 'node:os';
import { choice, integer, list } from '../../cli/options.js';
import { Arena } from './arena.js';
import { footprint } from './footprint.js';
import { RACES } from './sections.js';

const SECTIONS = { ...RACES, footprint };
type Section = keyof typeof SECTIONS;
const ALL = Object.keys(SECTIONS) as Section[];

async function compare({ only, rounds }: { only: Section[]; rounds: number }): Promise<void> {
  const arena = new Arena(rounds);
  console.log(`Measured on ${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.version}.`);
  console.log(
    `Times are µs per call, the median of ${rounds} rounds. Ratios are napmpi's time over the other's`,
  );
  console.log('in the same round: the median, and in brackets the quartiles. Below 1, napmpi is faster.');
  try {
    for (const section of only) {
      await SECTIONS[section](arena);
      await arena.endJobs();
    }
  } finally {
    await arena.close();
  }
}

new Command('scripts/setup compare')
  .description('time napmpi, C and mpi4py in turns')
  .option('--only <list>', 'the sections to run', list(choice(ALL)), ALL)
  .option('--rounds <n>', 'times that each contender runs', integer(1, 1000), 15)
  .action(compare)
  .parseAsync()
  .catch((error: Error) => {
    console.error(`compare: ${error.message}`);
    process.exitCode = 1;
  });
