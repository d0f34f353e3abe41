import type { Command } from 'commander';
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { withProgress } from '../../bench/progress.js';
import { describeAlgorithm } from '../../bench/results/types.js';
import { descriptorsOf } from '../../bench/settings.js';
import { isTunable, type Tuned, Tuner } from '../../bench/tune.js';
import { widthOf } from '../../bench/workload.js';
import { readTuning, writeTuning } from '../../engine/state/tuning-file.js';
import { type TuningTable, sameCase } from '../../engine/state/tuning.js';
import { checkWritable } from '../../files/index.js';
import { formatBytes, formatNumber, formatTable, plural } from '../../format.js';
import { wtime } from '../../index.js';
import type { Descriptor } from '../../plan/collectives/descriptor.js';
import { type AnyCollectiveName, ALL_COLLECTIVES } from '../../plan/collectives/list.js';
import { checkBeforeInit, checkTogether, printOnlyOnRankZero } from '../report-once.js';
import { byteSize, choice, decimal, list } from '../options.js';
import { addNodeOptions, initWithNodes, type NodeFlags } from '../virtual-nodes.js';

interface Flags extends NodeFlags {
  output: string;
  collectives: (AnyCollectiveName | 'all')[];
  sizes?: number[];
  seconds: number;
}

const DEFAULT_SIZES = Array.from({ length: 21 }, (_, power) => 8 * 2 ** power);
/** The largest input or output of one rank. */
const MAX_BYTES = 2 ** 26;

function existingTables(file: string): TuningTable[] {
  return existsSync(file) ? readTuning(file) : [];
}

function show({ collective, ranks, nodes, rows }: Tuned, sizes: readonly number[]): void {
  const lines = rows.map((row) => [
    formatBytes(row.bytes),
    describeAlgorithm(row),
    ...[row.seconds, row.ruleSeconds].map((seconds) =>
      seconds === undefined ? '-' : formatNumber(seconds * 1e6),
    ),
  ]);
  console.log(`\n${collective}, ${plural(ranks, 'rank')} on ${plural(nodes, 'node')}`);
  console.log(formatTable([['size', 'best', 'µs', 'untuned, µs'], ...lines], 2));
  if (rows.length < sizes.length)
    console.log(`Time ran out before ${formatBytes(sizes[rows.length])}; raise --seconds.`);
}

function tune({ output, collectives, sizes, seconds, ppn }: Flags): void {
  checkBeforeInit(() => {
    const ragged = sizes?.find((bytes) => bytes % 8 !== 0);
    if (ragged)
      throw new RangeError(`--sizes: tuning uses float64, so give multiples of 8 bytes, not ${ragged}`);
  });
  const world = initWithNodes({ ppn });
  const leads = world.rank === 0;
  const sizesFor = (descriptor: Descriptor): number[] => {
    if (descriptor.withoutData) return [0];
    const most = (sizes ? MAX_BYTES : Math.max(...DEFAULT_SIZES)) / widthOf(descriptor, world.size);
    return (sizes ?? DEFAULT_SIZES).filter((bytes) => bytes <= most).sort((a, b) => a - b);
  };
  checkTogether(world, () => {
    if (world.size === 1)
      throw new Error('one rank has nothing to tune; start this with mpiexec, as your program is started');
    if (leads) {
      checkWritable(output);
      existingTables(output);
    }
  });

  const descriptors = descriptorsOf(collectives);
  const tunable = descriptors.filter((descriptor) => isTunable(descriptor, world));
  const deadline = wtime() + seconds;
  const tables = withProgress(world.rank, (report) =>
    tunable.map((descriptor, index) => {
      const share = world.allreduce(deadline - wtime(), { op: 'max' }) / (tunable.length - index);
      return new Tuner(world, descriptor).tune(sizesFor(descriptor), share, (stage, fraction) =>
        report(stage, (index + fraction) / tunable.length),
      );
    }),
  );

  checkTogether(world, () => {
    if (!leads) return;
    tables.forEach((table, index) => show(table, sizesFor(tunable[index])));
    const fixed = descriptors.filter((descriptor) => !tunable.includes(descriptor)).map(({ name }) => name);
    if (fixed.length > 0) console.log(`\nOn this layout auto has nothing to decide for ${fixed.join(', ')}.`);
    const measured = tables.filter(({ rows }) => rows.length > 0);
    writeTuning(output, [
      ...existingTables(output).filter((old) => !measured.some((table) => sameCase(old, table))),
      ...measured,
    ]);
    console.log(`\nTo use this, set NAPMPI_TUNING to ${resolve(output)}`);
  });
}

const HELP = `
Arrays stay within 8 MiB, or 64 MiB if you name the sizes. A collective for which
auto has no choice on this layout gets no table.`;

export function define(command: Command): void {
  const names = [...Object.keys(ALL_COLLECTIVES), 'all'];
  addNodeOptions(printOnlyOnRankZero(command))
    .option(
      '-o, --output <file>',
      'Writes the tables to this file, and keeps its tables for other layouts.',
      'napmpi-tuning.json',
    )
    .option(
      '--collectives <list>',
      `Tunes these collectives. Choose from ${names.join(', ')}.`,
      list(choice(names)),
      ['all'],
    )
    .option(
      '--sizes <list>',
      'Gives the bytes in one block. The default is the powers of two from 8 to 8MiB.',
      list(byteSize(8, MAX_BYTES)),
    )
    .option(
      '--seconds <number>',
      'Limits the time. Sizes for which none is left keep the built-in rule.',
      decimal(0.01, 86400),
      300,
    )
    .addHelpText('after', HELP)
    .action(tune);
}
