import { basename, join } from 'node:path';
import type { Command } from 'commander';
import { readResults } from '../../bench/results/read.js';
import { checkWritable, writeText } from '../../files/index.js';
import { plural } from '../../format.js';
import { METHODS } from '../../model/compare.js';
import { loadMachine } from '../../model/index.js';
import { modelPoints, type ModelSweep } from '../../plot/model-points.js';
import { resultPoints } from '../../plot/points.js';
import { writeReport } from '../../plot/report.js';
import { formatTracePage } from '../../plot/trace/page.js';
import { isTrace, readTrace } from '../../plot/trace/read.js';
import { Parts, recoverTrace } from '../../profile/parts.js';
import * as shared from '../model-options.js';
import { choice } from '../options.js';

interface Flags extends ModelSweep {
  out: string;
  machine?: string;
}

const DEFAULT_SIZES = [8, 64, 512, 2048, 8192, 65536];

const HELP = `
The page needs no network. No chart mixes measured, emulated and modelled times,
or two libraries. A band shows a time's interval, and repeats are drawn as their
median. Speed-ups are over the library's call, or in a model over an algorithm
that ignores nodes. A page holds at most 400 charts, or a trace of 65,536 ranks
and 500 MiB.`;

export function define(command: Command): void {
  command
    .argument(
      '[results...]',
      "Give JSON or CSV files from 'napmpi bench', or one trace from 'napmpi run --trace'.",
    )
    .option('-o, --out <folder>', 'Writes index.html and the SVGs into this folder.', 'report')
    .option(
      '--machine <name|file>',
      'Also draws the model of a parameter file, or of a preset such as blue-waters.',
    )
    .optionsGroup('With --machine:')
    .addOption(shared.nodesOption([16, 64, 256, 2048]))
    .addOption(shared.ppnOption(16))
    .addOption(shared.sizesOption(DEFAULT_SIZES))
    .addOption(shared.modelOption())
    .option(
      '--method <name>',
      "Uses the paper's formulas (formula), or follows every rank's steps (plan).",
      choice(METHODS),
      'formula',
    )
    .addOption(shared.collectiveOption('Models'))
    .addOption(shared.algorithmsOption('all'))
    .addHelpText('after', HELP)
    .action((files: string[], flags: Flags) => plot(files, flags, command));
}

function checkFlags(files: string[], flags: Flags, command: Command): void {
  if (flags.machine !== undefined) {
    if (flags.method === 'plan' || flags.collective === 'allreduce') return;
    throw new Error(`there are no formulas for ${flags.collective}; add --method plan`);
  }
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

function plotTrace(file: string, folder: string): void {
  const page = join(folder, 'index.html');
  checkWritable(page);
  const recovery = recoverTrace(file);
  if (recovery) console.error(`napmpi: ${recovery}`);
  writeText(page, formatTracePage(readTrace(file), `napmpi trace: ${basename(file)}`));
  console.log(`Wrote ${page}.`);
}

async function plot(files: string[], flags: Flags, command: Command): Promise<void> {
  checkFlags(files, flags, command);
  const trace = files.find((file) => isTrace(file) || new Parts(file).exist);
  if (trace !== undefined) {
    if (files.length === 1 && flags.machine === undefined) return plotTrace(trace, flags.out);
    throw new Error(`${trace} is a trace, which gets a page of its own; plot it alone`);
  }
  const measured = files.flatMap((file) => resultPoints(readResults(file)));
  const { points = [], notes = [] } =
    flags.machine === undefined ? {} : modelPoints(loadMachine(flags.machine), flags);
  const { page, chartCount } = await writeReport([...measured, ...points], notes, flags.out);
  console.log(`Wrote ${page} and ${plural(chartCount, 'SVG')} beside it.`);
}
