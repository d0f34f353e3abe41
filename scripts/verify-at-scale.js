#!/usr/bin/env node
// Verifies plans at the paper's scale, and prints the time and peak memory of each.
const { spawnSync } = require('node:child_process');
const { Command } = require('commander');
const { descriptorOf, evenCall } = require('../dist/plan/collective.js');
const {
  ALL_COLLECTIVES,
  Layout,
  planCollective,
  planSurvey,
  verify,
  verifySurvey,
} = require('../dist/plan/index.js');
const { needsLengths } = require('../dist/plan/planner.js');
const { followBlocks } = require('./verify-at-scale/follow-blocks.js');

/** With a block for each pair of ranks, more than this many ranks do not fit in memory. */
const MAX_RANKS_WITH_PAIRS = 1024;

/** A call whose blocks differ wherever they may, some being empty, with its root in the middle of a node. */
function callOf(kind, layout, count) {
  const { size } = layout;
  const { uneven, input, output, neighbors } = descriptorOf(kind);
  const { graph } = evenCall(kind, layout, count);
  const root = Math.floor((2 * size) / 3);
  if (!uneven) return { kind, count, root, graph };
  const rows = [0, 1, 2].map((row) =>
    Array.from({ length: size }, (_, rank) => count * ((row + 2 * rank) % 3)),
  );
  const pairs = input.blocks === 'each' && output.blocks === 'each';
  const rowOf = (rank) => (neighbors ? rows[rank % 3].slice(0, 4) : rows[rank % 3]);
  return { kind, root, graph, counts: pairs ? rows[0].map((_, rank) => rowOf(rank)) : rows[1] };
}

/** Returns what was checked, or throws what is wrong. */
function check(kind, algorithm, layout, { count, blocks }) {
  const descriptor = descriptorOf(kind);
  const call = callOf(kind, layout, count);
  const plans = planCollective(algorithm, layout, call);
  const surveyed = needsLengths(descriptor, algorithm);
  if (
    !descriptor.neighbors &&
    descriptor.input.blocks === 'each' &&
    descriptor.output.blocks === 'each' &&
    layout.size > MAX_RANKS_WITH_PAIRS
  ) {
    followBlocks(layout, call, blocks, plans, surveyed ? planSurvey(layout, call) : undefined);
    return `followed ${blocks} of its ${layout.size ** 2} blocks`;
  }
  for (const run of [
    () => verify(layout, call, plans),
    ...(surveyed ? [() => verifySurvey(layout, call)] : []),
  ]) {
    const { fault } = run();
    if (fault) throw new Error(fault.message);
  }
  return surveyed ? 'verified with its survey' : 'verified';
}

/** `name` is a collective, an allreduce algorithm, or collective:algorithm. */
function verifyOne(name, options) {
  const named = name.includes(':') || Object.hasOwn(ALL_COLLECTIVES, name);
  const [kind, algorithm = Object.keys(descriptorOf(kind).algorithms)[0]] = named
    ? name.split(':')
    : ['allreduce', name];
  const start = performance.now();
  let outcome;
  try {
    outcome = check(kind, algorithm, Layout.uniform(options.nodes, options.ppn), options);
  } catch (error) {
    outcome = `failed (${error.message})`;
    process.exitCode = 1;
  }
  const seconds = ((performance.now() - start) / 1000).toFixed(1);
  const mebibytes = Math.round(process.resourceUsage().maxRSS / 1024);
  const subject = `${kind} ${algorithm} at ${options.nodes} × ${options.ppn}`;
  console.log(`${subject}: ${outcome} in ${seconds} s, peak memory ${mebibytes} MiB`);
}

/** A process of its own gives each its own peak. */
function verifyInChild(name, options) {
  const flags = Object.entries(options).map(([flag, value]) => `--${flag}=${value}`);
  const { status } = spawnSync(process.execPath, [__filename, ...flags, name], { stdio: 'inherit' });
  if (status !== 0) process.exitCode = 1;
}

const program = new Command()
  .argument(
    '[names...]',
    'collectives, allreduce algorithms or collective:algorithm',
    Object.keys(ALL_COLLECTIVES),
  )
  .option('--nodes <n>', 'nodes', Number, 2048)
  .option('--ppn <n>', 'ranks on each node', Number, 16)
  .option('--count <n>', 'elements in a block', Number, 256)
  .option('--blocks <n>', 'blocks to follow in an alltoall that is too large to verify', Number, 16)
  .action((names, options) => {
    for (const name of names) (names.length === 1 ? verifyOne : verifyInChild)(name, options);
  });

try {
  program.parse();
} catch (error) {
  program.error(`error: ${error.message}`);
}
