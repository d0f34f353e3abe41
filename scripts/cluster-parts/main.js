// Checks the request, then runs head.sh as the first process of private namespaces.
const { spawn } = require('node:child_process');
const { constants } = require('node:os');
const path = require('node:path');
const { parseOptions } = require('./options.js');
const { PRIVATE_NAMESPACES, findLauncher, findProgram, requireCapableMachine } = require('./requirements.js');

function describeLinks({ delay, bandwidth }) {
  if (!bandwidth) return `${delay} ms links`;
  const rate = bandwidth >= 1e9 ? `${bandwidth / 1e9} Gbit/s` : `${bandwidth / 1e6} Mbit/s`;
  return `${delay} ms links, ${rate}`;
}

const statusAfter = (signal) => 128 + constants.signals[signal];

function run(options, launcher) {
  const { mpi, counts, delay, bandwidth = 0, command } = options;
  if (!findProgram(command[0])) {
    throw new Error(`cannot run ${JSON.stringify(command[0])}. Name an executable file or one on the PATH.`);
  }
  if (`${process.cwd()}/`.startsWith('/dev/shm/')) {
    throw new Error('each node has its own /dev/shm, which hides the working directory. Use another.');
  }
  const settings = [mpi, launcher, counts.join(' '), Math.round(delay * 1000), bandwidth];
  const script = path.join(__dirname, 'head.sh');
  const head = spawn('unshare', [...PRIVATE_NAMESPACES, 'bash', script, ...settings, ...command], {
    stdio: ['inherit', 'inherit', 'inherit', 'pipe'],
    env: { ...process.env, NAPMPI_EMULATED: describeLinks(options) },
  });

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

try {
  const options = parseOptions(process.argv);
  requireCapableMachine();
  const launcher = findLauncher(options.mpi);
  if (options.check) console.log(`An emulated cluster can run here with ${options.mpi}.`);
  else run(options, launcher);
} catch (error) {
  console.error(`cluster: ${error.message}`);
  process.exitCode = 1;
}
