import type { Command } from 'commander';
import { ENGINES, enginePlans, explain, formatExplanation, type Subject } from '../../explain/explanation.js';
import { drawPattern } from '../../explain/svg.js';
import { checkWritable, isStandardOutput, writeJson, writeText } from '../../files/index.js';
import { formatBytes } from '../../format.js';
import { ALGORITHMS_OF } from '../../model/call.js';
import { MAX_MODEL_BYTES } from '../../model/limits.js';
import { MAX_RANKS } from '../../plan/layout.js';
import { addLayoutOptions, describeLayout, type LayoutOptions, toLayout } from '../layout-options.js';
import { byteSize, choice, integer } from '../options.js';

interface Options extends Subject, LayoutOptions {
  nodes: number;
  json?: string | true;
  svg?: string;
}

function run(options: Options): void {
  const { collective, algorithm, bytes, rank, svg } = options;
  const json = options.json === true ? '-' : options.json;
  if (json !== undefined && (json === svg || (isStandardOutput(json) && isStandardOutput(svg)))) {
    throw new RangeError('--json and --svg go to the same place; give each its own file');
  }
  for (const file of [json, svg]) if (file !== undefined) checkWritable(file);
  const layout = toLayout(options.nodes, options);
  const explanation = explain(layout, options);
  const radix = explanation.radix === undefined ? '' : `, radix ${explanation.radix}`;
  const title = `${algorithm} ${collective} of ${formatBytes(bytes)} on ${describeLayout(options.nodes, options)}${radix}`;

  if (svg !== undefined) writeText(svg, drawPattern(layout, enginePlans(layout, options), rank, title));
  if (json !== undefined) writeJson(json, explanation);
  if (isStandardOutput(json) || isStandardOutput(svg)) return;
  console.log(`${title}\n(${explanation.summary})\n\n${formatExplanation(explanation)}`);
}

export function define(command: Command): void {
  const algorithms = [...new Set(Object.values(ALGORITHMS_OF).flat())];
  command
    .option('--algorithm <name>', algorithms.join(', '), choice(algorithms), 'nap')
    .option('--collective <name>', 'allreduce or allgather', choice(Object.keys(ALGORITHMS_OF)), 'allreduce')
    .option('--nodes <count>', 'number of nodes', integer(1, MAX_RANKS), 4);
  addLayoutOptions(command, 4)
    .option('--rank <rank>', 'the rank to follow', integer(0, MAX_RANKS - 1), 0)
    .option('--bytes <size>', 'bytes on each rank', byteSize(1, MAX_MODEL_BYTES), 8)
    .option('--radix <number>', 'for the algorithms that take one', integer(2, MAX_RANKS))
    .option(
      '--engine <name>',
      'native (shared memory within a node) or ts (messages only)',
      choice(ENGINES),
      'native',
    )
    .option('--json [file]', 'print JSON instead, or write it to a file')
    .option('--svg <file>', 'draw the messages of all ranks')
    .action(run);
}
