const { spawn, spawnSync } = require('node:child_process');
const { randomUUID } = require('node:crypto');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');

const CLUSTER = path.join(__dirname, '../../scripts/cluster');
const TIME_LIMIT_MS = 120_000;

/** Like `describe`, but skipped, with the reason in its title, where no cluster can run. */
function describeOnCluster(mpi, title, body) {
  const { status, stderr } = spawnSync(process.execPath, [CLUSTER, '--check', '--mpi', mpi], {
    encoding: 'utf8',
  });
  if (status === 0) return describe(`${title} (${mpi})`, body);
  // Any other failure is a fault of the script, and no reason to skip.
  if (!stderr.startsWith('cluster: ')) throw new Error(stderr);
  process.stderr.write(`Skipping "${title} (${mpi})": ${stderr}`);
  return describe.skip(`${title} (${mpi}), skipped: ${stderr.trim()}`, body);
}

function processesWith(marker) {
  return fs.readdirSync('/proc').filter((entry) => {
    try {
      return /^\d+$/.test(entry) && fs.readFileSync(`/proc/${entry}/environ`).includes(marker);
    } catch {
      return false; // It has ended, or is another user's.
    }
  });
}

const hostState = () => ({
  hostname: os.hostname(),
  hosts: fs.readFileSync('/etc/hosts', 'utf8'),
  links: fs.readdirSync('/sys/class/net'),
  namedNetworks: fs.existsSync('/run/netns') ? fs.readdirSync('/run/netns') : [],
  mounts: fs.readFileSync('/proc/self/mounts', 'utf8'),
  clusterFiles: fs.existsSync('/dev/shm/.cluster'),
});

/**
 * Starts scripts/cluster in a process group of its own. `ended` gives its outcome once its output has
 * closed; `processes` lists all that it has started; `expectNothingLeft` checks the machine afterwards.
 */
function startCluster(args, { cwd, env } = {}) {
  const marker = randomUUID();
  const temporary = fs.mkdtempSync(path.join(os.tmpdir(), 'napmpi-cluster-'));
  const before = hostState();
  const child = spawn(process.execPath, [CLUSTER, ...args], {
    cwd,
    env: { ...process.env, ...env, TMPDIR: temporary, CLUSTER_TEST_MARKER: marker },
    stdio: ['ignore', 'pipe', 'pipe'],
    detached: true,
    timeout: TIME_LIMIT_MS,
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  }
  let temporaryFiles;
  const ended = new Promise((resolve) => {
    child.on('close', (status, signal) => {
      temporaryFiles = fs.readdirSync(temporary);
      fs.rmSync(temporary, { recursive: true });
      resolve({ status, signal, ...output });
    });
  });
  const processes = () => processesWith(marker);
  function expectNothingLeft() {
    expect(processes()).toEqual([]);
    expect(temporaryFiles).toEqual([]);
    expect(hostState()).toEqual(before);
  }
  return { child, ended, processes, expectNothingLeft };
}

module.exports = { describeOnCluster, startCluster };
