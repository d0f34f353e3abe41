// Checks the request, then runs head.sh as the first process of private namespaces.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { constants } = require('node:os');
const path = require('node:path');
const { parseOptions } = require('./options.js');
const { PRIVATE_NAMESPACES, findLauncher, findProgram, requireCapableMachine } = require('./requirements.js');

const CHECK_LIMIT_MS = 60_000;

function describeLinks({ delay, bandwidth }) {
  if (!bandwidth) return `${delay} ms links`;
  const rate = bandwidth >= 1e9 ? `${bandwidth / 1e9} Gbit/s` : `${bandwidth / 1e6} Mbit/s`;
  return `${delay} ms links, ${rate}`;
}

const statusAfter = (signal) => 128 + constants.signals[signal];

/** `streams` are the job's standard input, output and error. */
function start(options, launcher, streams) {
  const { mpi, counts, delay, bandwidth = 0, command } = options;
  if (!findProgram(command[0])) {
    throw new Error(`cannot run ${JSON.stringify(command[0])}. Name an executable file or one on the PATH.`);
  }
  if (`${process.cwd()}/`.startsWith('/dev/shm/')) {
    throw new Error('each node has its own /dev/shm, which hides the working directory. Use another.');
  }
  const settings = [mpi, launcher, counts.join(' '), Math.round(delay * 1000), bandwidth];
  const script = path.join(__dirname, 'head.sh');
  return spawn('unshare', [...PRIVATE_NAMESPACES, 'bash', script, ...settings, ...command], {
    stdio: [...streams, 'pipe'],
    env: { ...process.env, NAPMPI_EMULATED: describeLinks(options) },
  });
}

/** Runs the smallest job, since only that shows what this kernel and this launcher accept. */
async function check({ mpi }, launcher) {
  const job = { mpi, counts: [1], delay: 0, command: ['true'] };
  const head = start(job, launcher, ['ignore', 'ignore', 'pipe']);
  let complaint = '';
  head.stderr.setEncoding('utf8').on('data', (text) => (complaint += text));
  setTimeout(() => head.stdio[3].destroy(), CHECK_LIMIT_MS).unref();
  const [status] = await once(head, 'close');
  if (status !== 0)
    throw new Error(`a trial job on one node failed.\n${complaint.trim() || 'It never ended.'}`);
  console.log(`An emulated cluster can run here with ${mpi}.`);
}

function run(options, launcher) {
  const head = start(options, launcher, ['inherit', 'inherit', 'inherit']);

  // The head ends when this pipe closes, which even SIGKILL cannot prevent.
  const lifeline = head.stdio[3];
  let interruption;
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(signal, () => {
      interruption ??= signal;
      lifeline.destroy();
    });
  }
  head.on('exit', (status, signal) => {
    process.exit(interruption ? statusAfter(interruption) : (status ?? statusAfter(signal)));
  });
}

async function main() {
  const options = parseOptions(process.argv);
  requireCapableMachine();
  await (options.check ? check : run)(options, findLauncher(options.mpi));
}

main().catch((error) => {
  console.error(`cluster: ${error.message}`);
  process.exitCode = 1;
});
