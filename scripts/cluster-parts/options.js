// The command line of scripts/cluster.
const { Command, InvalidArgumentError, Option } = require('commander');

const MAX_NODES = 250; // They share one /24 network.
const MAX_RANKS = 1024;
const MAX_DELAY_MS = 200; // TCP's first timeout, one second, must exceed a round trip of four delays.
const BITS_PER_SECOND = { kbit: 1e3, mbit: 1e6, gbit: 1e9 };
const DECIMAL = String.raw`\d*\.?\d+`;

const isCount = (text, max) => /^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= max;

function parseNodes(text) {
  if (isCount(text, MAX_NODES)) return Number(text);
  throw new InvalidArgumentError(`Give a whole number from 1 to ${MAX_NODES}.`);
}

function parsePpn(text) {
  const counts = text.split(',');
  if (counts.length <= MAX_NODES && counts.every((count) => isCount(count, MAX_RANKS))) {
    return counts.map(Number);
  }
  throw new InvalidArgumentError(
    `Give a whole number from 1 to ${MAX_RANKS}, or one for each of up to ${MAX_NODES} nodes, such as 3,1,2.`,
  );
}

function parseDelay(text) {
  const [, ms] = new RegExp(`^(${DECIMAL})(?:ms)?$`).exec(text) ?? [];
  if (Number(ms) <= MAX_DELAY_MS) return Number(ms);
  throw new InvalidArgumentError(`Give milliseconds from 0 to ${MAX_DELAY_MS}, such as 5 or 0.5.`);
}

function parseBandwidth(text) {
  const [, amount, unit] = new RegExp(`^(${DECIMAL})([kmg]bit)$`).exec(text.toLowerCase()) ?? [];
  const bitsPerSecond = Math.round(amount * BITS_PER_SECOND[unit]);
  if (bitsPerSecond >= 1e6 && bitsPerSecond <= 100e9) return bitsPerSecond;
  throw new InvalidArgumentError('Give a rate from 1mbit to 100gbit with its unit, such as 100mbit.');
}

function ranksPerNode({ nodes, ppn }) {
  if (ppn.length > 1 && nodes !== undefined && nodes !== ppn.length) {
    throw new Error(`--ppn lists ${ppn.length} nodes but --nodes is ${nodes}. Leave --nodes out.`);
  }
  if (ppn.length === 1 && nodes === undefined) {
    throw new Error('--nodes is missing. Give it, or list the nodes in --ppn, such as 3,1,2.');
  }
  const counts = ppn.length > 1 ? ppn : Array(nodes).fill(ppn[0]);
  const ranks = counts.reduce((sum, count) => sum + count);
  if (ranks > MAX_RANKS) {
    throw new Error(`--nodes and --ppn ask for ${ranks} ranks. Ask for at most ${MAX_RANKS}.`);
  }
  return counts;
}

/** Returns `{ check, mpi }` for --check, and otherwise `{ mpi, counts, delay, bandwidth, command }`. */
function parseOptions(argv) {
  const program = new Command('scripts/cluster')
    .description('Runs a command as an MPI job on emulated nodes, joined by links to one switch.')
    .usage('[options] -- <command...>')
    .argument('[command...]', 'what each rank runs, without mpiexec')
    .option('--nodes <count>', 'number of nodes', parseNodes)
    .addOption(
      new Option('--ppn <ranks>', 'ranks on each node: one number, or a list such as 3,1,2')
        .argParser(parsePpn)
        .default([1], '1'),
    )
    .option('--delay <ms>', 'one-way delay of each link; node to node takes twice this', parseDelay, 0)
    .option('--bandwidth <rate>', 'limit of each link in each direction, such as 100mbit', parseBandwidth)
    .addOption(
      new Option('--mpi <name>', 'the MPI whose mpiexec starts the ranks')
        .choices(['openmpi', 'mpich'])
        .default('openmpi'),
    )
    .option('--check', 'only say whether a cluster can run here')
    .passThroughOptions()
    .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, 'cluster:')) })
    .parse(argv);
  const options = program.opts();
  const { check, mpi, delay, bandwidth } = options;
  if (check) return { check, mpi };
  if (program.args.length === 0) {
    throw new Error('the command is missing. Example: scripts/cluster --nodes 2 --ppn 2 -- hostname');
  }
  return { mpi, counts: ranksPerNode(options), delay, bandwidth, command: program.args };
}

module.exports = { parseOptions };
