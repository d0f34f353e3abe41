/** What `scripts/setup bench` runs: allreduce on this host, then the paper's case, then a summary and the plots. */
import { type SpawnSyncOptionsWithStringEncoding, spawnSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { join, relative } from 'node:path';
import { readResults } from '#lib/bench/results/read.js';
import { preferredMpi } from '#lib/launch/command.js';
import { summariseCluster, summariseHost, summariseModel } from './summary.js';

const ROOT = join(__dirname, '..', '..', '..');
const CLI = join(ROOT, 'bin', 'napmpi.js');
const BENCH = join(ROOT, 'bench.js');
const CLUSTER = join(ROOT, 'scripts', 'cluster');

/** The paper's case: short messages, and nodes with at least as many ranks as there are nodes. */
const EMULATED = ['--nodes', '4', '--ppn', '8', '--delay', '5'];
const SHORT_SIZES = ['--sizes', '8,64,512'];
const CONTENDERS = ['--algorithms', 'mpi,nap,smp,rd', '--engines', 'native', '--runs', '7'];
const MODELLED = [
  '--machine',
  'blue-waters',
  '--nodes',
  '256',
  '--ppn',
  '16',
  '--method',
  'formula',
  ...SHORT_SIZES,
];

function node(args: string[], stdout: 'inherit' | 'pipe' = 'inherit'): string {
  const options: SpawnSyncOptionsWithStringEncoding = {
    stdio: ['ignore', stdout, 'inherit'],
    encoding: 'utf8',
  };
  const job = spawnSync(process.execPath, args, options);
  // The program has already said what went wrong.
  if (job.status !== 0) process.exit(job.status ?? 1);
  return job.stdout;
}

/** A part of the run: its sentences for the summary, and its arguments for `napmpi plot`. */
interface Part {
  readonly sentences: string[];
  readonly plotted: string[];
}

function onHost(file: string, flags: string[]): Part {
  console.log('Part 1 of 2: allreduce on 32 ranks of this machine. It takes about a minute.\n');
  node([CLI, 'run', '-n', '32', BENCH, '--json', file, ...flags]);
  return { sentences: summariseHost(readResults(file)), plotted: [file] };
}

function onCluster(file: string, mpi: string, flags: string[]): Part {
  console.log("\nPart 2 of 2: the paper's case, on a cluster that is emulated on this machine.\n");
  node([
    CLUSTER,
    ...EMULATED,
    '--mpi',
    mpi,
    '--',
    process.execPath,
    BENCH,
    ...SHORT_SIZES,
    ...CONTENDERS,
    '--json',
    file,
    ...flags,
  ]);
  return { sentences: summariseCluster(readResults(file)), plotted: [file] };
}

function inModel(file: string, reason: string): Part {
  console.log(`\nPart 2 of 2: no cluster can be emulated here, so the paper's case is modelled.\n${reason}`);
  node([CLI, 'model', ...MODELLED, '--json', file]);
  return { sentences: summariseModel(JSON.parse(readFileSync(file, 'utf8')).results), plotted: MODELLED };
}

/** Further arguments go to both runs of bench.js. */
function main([folder = join(ROOT, 'build', 'first-run'), ...flags]: string[]): void {
  if (process.argv.length === 2) rmSync(folder, { recursive: true, force: true });
  const mpi = preferredMpi();
  const host = onHost(join(folder, 'host.json'), flags);
  const check = spawnSync(process.execPath, [CLUSTER, '--check', '--mpi', mpi], { encoding: 'utf8' });
  const paper =
    check.status === 0
      ? onCluster(join(folder, 'emulated.json'), mpi, flags)
      : inModel(join(folder, 'modelled.json'), check.stderr);
  node([CLI, 'plot', ...host.plotted, ...paper.plotted, '--out', folder], 'pipe');
  const plots = `The plots are in ${relative('.', join(folder, 'index.html'))}.`;
  console.log(['', 'Summary', ...host.sentences, '', ...paper.sentences, '', plots].join('\n'));
}

main(process.argv.slice(2));
