import type { Command } from 'commander';
import { measureMachine } from '../../bench/fit/machine.js';
import { withProgress } from '../../bench/progress.js';
import { checkWritable, isStandardOutput, writeJson } from '../../files/index.js';
import { formatBytes, formatNumber, formatTable } from '../../format.js';
import { processorName } from '../../index.js';
import { LEVELS, type MachineParameters } from '../../model/parameters.js';
import { checkTogether, printOnlyOnRankZero } from '../report-once.js';
import { byteSize, decimal } from '../options.js';
import { addNodeOptions, initWithNodes, type NodeFlags } from '../virtual-nodes.js';

interface Options extends NodeFlags {
  output: string;
  name?: string;
  seconds: number;
  maxBytes: number;
}

function summarize(machine: MachineParameters): string {
  const us = (seconds?: number): string => (seconds === undefined ? '-' : formatNumber(seconds * 1e6));
  const rate = (secondsPerByte?: number): string =>
    secondsPerByte ? formatNumber(1e-9 / secondsPerByte) : '-';
  const rows = LEVELS.flatMap((level) =>
    (machine[level] ?? []).map(({ fromBytes, alpha, gap, beta, injectionBeta }) => [
      level,
      formatBytes(fromBytes),
      us(alpha),
      us(gap),
      rate(beta),
      rate(injectionBeta),
    ]),
  );
  const table = formatTable([['level', 'from', 'latency µs', 'gap µs', 'rank GB/s', 'node GB/s'], ...rows]);
  return [
    ...(rows.length > 0 ? [table] : []),
    `combining: ${rate(machine.gamma)} GB/s`,
    '',
    ...machine.notes,
  ].join('\n');
}

function run({ output, name, seconds, maxBytes, ppn }: Options): void {
  const world = initWithNodes({ ppn });
  checkTogether(world, () => world.rank === 0 && checkWritable(output));
  const machine = withProgress(world.rank, (onProgress) =>
    measureMachine(world, { name: name ?? processorName(), seconds, maxBytes, onProgress }),
  );
  if (world.rank > 0) return;
  // The summary comes first, so that a full disk does not lose the figures.
  if (!isStandardOutput(output)) console.log(summarize(machine));
  writeJson(output, machine);
  if (!isStandardOutput(output)) console.log(`\nWrote ${output}, for napmpi model --machine.`);
}

const HELP = `
Run it on two nodes, with all the ranks that your jobs use. The file's notes say
what could not be measured, and whether the timings were erratic.`;

export function define(command: Command): void {
  addNodeOptions(printOnlyOnRankZero(command))
    .option('-o, --output <file>', 'Writes the parameters to this file. A - prints them.', 'machine.json')
    .option('--name <text>', "Names the machine in the file. The default is rank 0's host.")
    .option(
      '--seconds <time>',
      'Aims for this time. A level that takes twice its share leaves out its larger sizes.',
      decimal(0.1, 3600),
      20,
    )
    .option('--max-bytes <size>', 'Sends no longer message than this.', byteSize(2 ** 10, 2 ** 28), 2 ** 21)
    .addHelpText('after', HELP)
    .action(run);
}
