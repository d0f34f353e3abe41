const { spawn, spawnSync } = require('node:child_process');
const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const { finish } = require('../support/mpi.js');

const cwd = join(__dirname, '..', '..');
/** Between two worlds, libraries use TCP even on one machine. */
const LOOPBACK = { OMPI_MCA_btl_tcp_if_include: 'lo', FI_TCP_IFACE: 'lo', FI_SOCKETS_IFACE: 'lo' };

/** A process that no launcher has started, and that has no leave to oversubscribe. */
function alone(mpi, args, options = {}) {
  const env = { ...process.env, ...LOOPBACK, NAPMPI_MPI: mpi, ...options.env };
  delete env.OMPI_MCA_rmaps_base_oversubscribe;
  // When a job fails, MPICH's launcher kills the whole process group of a lone parent.
  const child = spawn(process.execPath, args, { cwd: options.cwd ?? cwd, env, detached: true });
  return { child, ended: finish(child, 60_000) };
}

/** What the library can do, by its own word. */
function abilitiesOf(mpi) {
  const program = `const { init, libraryVersion } = require('napmpi'); init();
    let ports = true;
    try { require('./dist/binding/load.js').addon.openPort(); } catch { ports = false; }
    console.log(JSON.stringify({ ports, spawns: !/^MPICH Version:\\s*4\\.0[^]*ucx/.test(libraryVersion()) }));`;
  const env = { ...process.env, ...LOOPBACK, NAPMPI_MPI: mpi };
  return JSON.parse(spawnSync(process.execPath, ['-e', program], { cwd, env, encoding: 'utf8' }).stdout);
}

function isRunning(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'latin1'));
  } catch {
    return false;
  }
}

/** Of the processes that a job has named with "pids 1 2", those that still run after some seconds. */
async function survivors({ stdout }) {
  const pids = [...stdout.matchAll(/pids ([\d ]+)/g)].flatMap(([, list]) => list.trim().split(' '));
  if (pids.length === 0) throw new Error(`the job named no process:\n${stdout}`);
  for (let waited = 0; waited < 15_000 && pids.some(isRunning); waited += 100)
    await new Promise((resolve) => setTimeout(resolve, 100));
  return pids.filter(isRunning);
}

module.exports = { LOOPBACK, abilitiesOf, alone, survivors };
