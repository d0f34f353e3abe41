import type { Command } from 'commander';
import { readResults } from '../../bench/results/read.js';
import { plural } from '../../format.js';
import { loadMachine, MAX_MODEL_BYTES, MODELS } from '../../model/index.js';
import { MAX_RANKS } from '../../plan/layout.js';
import { modelPoints, type ModelSweep } from '../../plot/model-points.js';
import { resultPoints } from '../../plot/points.js';
import { writeReport } from '../../plot/report.js';
import { byteSize, choice, integer, list } from '../options.js';

interface Flags extends ModelSweep {
  out: string;
  machine?: string;
}

export function define(command: Command): void {
  command
    .argument('[results...]', "JSON or CSV files from 'napmpi bench'")
    .option('-o, --out <folder>', 'where to write index.html and the SVGs', 'report')
    .option('--machine <preset-or-file>', 'also draw the model of this machine, such as blue-waters')
    .optionsGroup('With --machine:')
    .option('--model <name>', MODELS.join(', '), choice(MODELS), 'max-rate')
    .option('--nodes <list>', 'node counts', list(integer(1, MAX_RANKS)), [16, 128, 2048])
    .option('--ppn <count>', 'ranks on each node', integer(1, MAX_RANKS), 16)
    .option('--sizes <list>', 'bytes', list(byteSize(1, MAX_MODEL_BYTES)), [8, 64, 512, 2048, 8192, 65536])
    .action((files: string[], flags: Flags) => plot(files, flags, command));
}

async function plot(files: string[], flags: Flags, command: Command): Promise<void> {
  if (flags.machine === undefined) {
    if (files.length === 0) {
      throw new Error(
        "there is nothing to draw; give files from 'napmpi bench --json', or --machine blue-waters",
      );
    }
    const stray = Object.keys(flags).find(
      (key) => key !== 'out' && command.getOptionValueSource(key) === 'cli',
    );
    if (stray) throw new Error(`--${stray} applies only to a model; add --machine or leave it out`);
  }
  const machine = flags.machine === undefined ? undefined : loadMachine(flags.machine);
  const points = [
    ...files.flatMap((file) => resultPoints(readResults(file))),
    ...(machine ? modelPoints(machine, flags) : []),
  ];
  const { page, chartCount } = await writeReport(points, [...(machine?.notes ?? [])], flags.out);
  console.log(`Wrote ${page} and ${plural(chartCount, 'SVG')} beside it.`);
}
