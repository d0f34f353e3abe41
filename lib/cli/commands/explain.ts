import type { Command } from 'commander';
import { enginePlans, explain, formatExplanation, type ExplainedCall } from '../../explain/explanation.js';
import { drawPattern } from '../../explain/svg.js';
import { checkWritable, isSamePlace, isStandardOutput, writeJson, writeText } from '../../files/index.js';
import { formatBytes } from '../../format.js';
import { MAX_MODEL_BYTES } from '../../model/limits.js';
import { algorithmsOf } from '../../plan/catalog.js';
import { descriptorOf } from '../../plan/collective.js';
import { ENGINES } from '../../plan/engines.js';
import { type Layout, MAX_RANKS } from '../../plan/layout.js';
import * as shared from '../model-options.js';
import { byteSize, choice, integer } from '../options.js';

interface Options extends Omit<ExplainedCall, 'algorithm'>, shared.LayoutOptions {
  algorithm?: ExplainedCall['algorithm'] | 'auto';
  nodes: number;
  json?: string | true;
  svg?: string;
}

/** Fills in the algorithm, radix and root, as the collective's descriptor has them. */
function callOf(options: Options, layout: Layout): ExplainedCall {
  const { collective, algorithm = algorithmsOf(collective)[0], bytes, engine, radix } = options;
  const descriptor = descriptorOf(collective);
  if (options.root !== undefined && !descriptor.rooted)
    throw new RangeError(`${collective} has no root; leave out --root`);
  const call = { ...options, root: descriptor.rooted ? (options.root ?? 0) : undefined };
  if (algorithm !== 'auto') return { ...call, algorithm };
  if (radix !== undefined)
    throw new RangeError('auto chooses its own radix; name an algorithm, or leave out --radix');
  if (descriptor.survey && !descriptor.survey.paysOn(layout)) return { ...call, algorithm: 'direct' };
  return { ...call, ...descriptor.pick({ layout, bytes, shared: engine === 'native' }) } as ExplainedCall;
}

function run(options: Options): void {
  const { collective, bytes, rank, svg } = options;
  const json = options.json === true ? '-' : options.json;
  if (isSamePlace(json, svg))
    throw new RangeError('--json and --svg go to the same place; give each its own file');
  for (const file of [json, svg]) if (file !== undefined) checkWritable(file);
  const layout = shared.toLayout(options.nodes, options);
  const call = callOf(options, layout);
  const explanation = explain(layout, call);
  const radix = explanation.radix === undefined ? '' : `, radix ${explanation.radix}`;
  const size = descriptorOf(collective).withoutData ? '' : ` of ${formatBytes(bytes)}`;
  const title = `${call.algorithm} ${collective}${size} on ${shared.describeLayout(options.nodes, options)}${radix}`;

  if (svg !== undefined) writeText(svg, drawPattern(layout, enginePlans(layout, call), rank, title));
  if (json !== undefined) writeJson(json, explanation);
  if (isStandardOutput(json) || isStandardOutput(svg)) return;
  console.log(`${title}\n(${explanation.summary})\n\n${formatExplanation(explanation)}`);
}

const HELP = `
A block is a rank's array, or what it has for one other rank. Neighbour
collectives run on a grid of two axes that wrap around.`;

export function define(command: Command): void {
  const algorithms = [...shared.ALGORITHMS, 'auto'];
  command
    .addOption(shared.collectiveOption('Explains'))
    .option(
      '--algorithm <name>',
      `Chooses from ${algorithms.join(', ')}. The default is the node-aware one.`,
      choice(algorithms),
    )
    .option('--nodes <count>', 'Imagines this many nodes.', integer(1, MAX_RANKS), 4);
  shared
    .addLayoutOptions(command, 4)
    .option('--rank <rank>', 'Follows this rank.', integer(0, MAX_RANKS - 1), 0)
    .option(
      '--root <rank>',
      'Sets the root, if the collective has one. The default is 0.',
      integer(0, MAX_RANKS - 1),
    )
    .option('--bytes <size>', 'Gives the bytes in one block.', byteSize(1, MAX_MODEL_BYTES), 8)
    .option('--radix <number>', 'Sets how many groups of nodes merge in one step.', integer(2, MAX_RANKS))
    .option(
      '--engine <name>',
      'Shows shared memory within a node (native), or only messages (ts).',
      choice(ENGINES),
      'native',
    )
    .option('--json [file]', 'Prints JSON instead, or writes it to a file.')
    .option('--svg <file>', 'Draws the messages of up to 256 ranks and 160 rounds into this file.')
    .addHelpText('after', HELP)
    .action(run);
}
