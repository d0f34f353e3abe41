#!/usr/bin/env node
// Verifies allreduce plans at the paper's scale, and prints the time and peak memory of each.
const { spawnSync } = require('node:child_process');
const { Command } = require('commander');
const { Layout, planAllreduce, verify } = require('../dist/plan/index.js');

function verifyOne(algorithm, { nodes, ppn, count }) {
  const start = performance.now();
  const layout = Layout.uniform(nodes, ppn);
  const verdict = verify(layout, { kind: 'allreduce', count }, (rank) =>
    planAllreduce(algorithm, layout, rank, count),
  );
  const seconds = ((performance.now() - start) / 1000).toFixed(1);
  const mebibytes = Math.round(process.resourceUsage().maxRSS / 1024);
  const outcome = verdict.ok ? 'verified' : `wrong (${verdict.fault.message})`;
  console.log(`${algorithm} at ${nodes} × ${ppn}: ${outcome} in ${seconds} s, peak memory ${mebibytes} MiB`);
  return verdict.ok;
}

/** A process of its own gives each algorithm its own peak. */
function verifyInChild(algorithm, options) {
  const flags = Object.entries(options).map(([name, value]) => `--${name}=${value}`);
  return spawnSync(process.execPath, [__filename, ...flags, algorithm], { stdio: 'inherit' }).status === 0;
}

const program = new Command()
  .argument('[algorithms...]', 'allreduce algorithms', ['nap', 'smp', 'rd'])
  .option('--nodes <n>', 'nodes', Number, 2048)
  .option('--ppn <n>', 'ranks on each node', Number, 16)
  .option('--count <n>', 'elements', Number, 256)
  .action((algorithms, options) => {
    const run = algorithms.length === 1 ? verifyOne : verifyInChild;
    if (algorithms.map((algorithm) => run(algorithm, options)).includes(false)) process.exitCode = 1;
  });

try {
  program.parse();
} catch (error) {
  program.error(`error: ${error.message}`);
}
