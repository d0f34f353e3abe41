import type { Command } from 'commander';
import { DEFAULT_SIZES } from '../../bench/settings.js';
import { checkWritable, isStandardOutput, writeJson } from '../../files/index.js';
import { formatBytes, formatNumber, formatTable } from '../../format.js';
import { compare, compareFormulas, type Comparison, METHODS, type Prediction } from '../../model/compare.js';
import { borrowLevels, type Level, loadMachine, PRESETS } from '../../model/index.js';
import { MAX_RANKS } from '../../plan/layout.js';
import * as shared from '../model-options.js';
import { choice, integer } from '../options.js';

interface Options extends Comparison, shared.LayoutOptions {
  machine: string;
  borrow?: string;
  nodes: number[];
  json?: string | true;
}

function checkFormulaOptions({ collective, radix, sockets, nodeSizes }: Options): void {
  const beyond = {
    '--collective': collective !== 'allreduce',
    '--radix': radix,
    '--sockets': sockets > 1,
    '--node-sizes': nodeSizes,
  };
  const flag = Object.entries(beyond).find(([, given]) => given)?.[0];
  if (flag) throw new RangeError(`the paper's formulas have no place for ${flag}; use --method plan`);
}

/** One row for each layout and size, which is how the predictions come. */
function toTable(predictions: readonly Prediction[], showRadix: boolean): string {
  const algorithms = [...new Set(predictions.map(({ algorithm }) => algorithm))];
  const rows = [['nodes', 'size', ...algorithms, 'best']];
  for (let first = 0; first < predictions.length; first += algorithms.length) {
    const row = predictions.slice(first, first + algorithms.length);
    const least = Math.min(...row.map(({ us }) => us ?? Infinity));
    const best = row.filter(({ us }) => us !== null && us <= least * (1 + 1e-9));
    rows.push([
      String(row[0].nodes),
      formatBytes(row[0].bytes),
      ...row.map(({ us, radix }) =>
        us === null ? '-' : formatNumber(us) + (showRadix && radix ? ` (${radix})` : ''),
      ),
      best.map(({ algorithm }) => algorithm).join(' = '),
    ]);
  }
  return formatTable(rows, 0);
}

function run(options: Options): void {
  const { collective, method, model, radix, nodes, sockets } = options;
  const json = options.json === true ? '-' : options.json;
  if (json !== undefined) checkWritable(json);
  if (method === 'formula') checkFormulaOptions(options);
  let machine = loadMachine(options.machine);
  if (options.borrow !== undefined) {
    // Without sockets to tell apart, the machine's own socket figures beat another's node figures.
    const levels: Level[] =
      sockets === 1 && (machine.socket ?? machine.node) ? ['network'] : ['socket', 'node', 'network'];
    machine = borrowLevels(machine, loadMachine(options.borrow), levels);
  }
  const results = nodes.flatMap((count) =>
    method === 'plan'
      ? compare(machine, shared.toLayout(count, options), options)
      : compareFormulas(machine, count, options.ppn, options),
  );

  if (json !== undefined)
    writeJson(json, { formatVersion: 1, machine, collective, model, method, sockets, results });
  if (isStandardOutput(json)) return;
  const layout = shared.describeLayout(nodes.length === 1 ? nodes[0] : nodes.join(', '), options);
  console.log(`${collective} on ${machine.name}: ${layout}`);
  console.log(`Modelled µs${radix ? ' (radix)' : ''}: ${model} model, by ${method}\n`);
  console.log(toTable(results, radix !== undefined));
  const skips = new Map(
    results.filter(({ skipped }) => skipped).map((each) => [each.algorithm, each.skipped]),
  );
  const notes = [
    ...[...skips].map(([algorithm, why]) => `${algorithm} is skipped: ${why}.`),
    ...machine.notes,
  ];
  if (notes.length > 0) console.log(`\n${notes.join('\n')}`);
}

const HELP = `
--radix best tries every radix on up to 32 nodes. On more, it tries the default,
the least radix for each number of steps, and the small powers of two.`;

export function define(command: Command): void {
  const presets = Object.keys(PRESETS);
  command
    .option(
      '--machine <name|file>',
      `Names a parameter file, or one of the presets ${presets.join(', ')}.`,
      presets[0],
    )
    .option('--borrow <name|file>', 'Takes the levels that the machine lacks from this one.')
    .addOption(shared.nodesOption([16]));
  shared
    .addLayoutOptions(command, 16)
    .addOption(shared.collectiveOption('Models'))
    .addOption(shared.algorithmsOption('all that are within the limits'))
    .addOption(shared.sizesOption(DEFAULT_SIZES))
    .option(
      '--radix <number|best>',
      'Sets how many groups of nodes merge in one step. With best, the model chooses.',
      (text) => (text.trim().toLowerCase() === 'best' ? 'best' : integer(2, MAX_RANKS)(text)),
    )
    .addOption(shared.modelOption())
    .option(
      '--method <name>',
      "Follows every rank's steps (plan), or uses the paper's formulas (formula).",
      choice(METHODS),
      'plan',
    )
    .option('--json [file]', 'Prints JSON instead, or writes it to a file.')
    .addHelpText('after', HELP)
    .action(run);
}
