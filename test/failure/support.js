// A failure ends its job, so each scenario is a launch of its own. They mostly sleep, and run side by side.
const fs = require('node:fs');

const FAULT = /^fault at (\d+)$/m;

/** A rank's side: runs the scenario that the first argument names, with the other arguments. */
function scenarios(all) {
  const [name, ...args] = process.argv.slice(2);
  console.log(`process ${process.pid}`);
  all[name](...args);
}

/** Starts MPI, and tells which shared-memory files this rank has mapped. */
function start() {
  const world = require('napmpi').init();
  world.allreduce(0);
  const maps = fs.readFileSync('/proc/self/maps', 'utf8');
  for (const file of new Set(maps.match(/\/dev\/shm\/\S+$/gm))) console.log(`mapped ${file}`);
  world.barrier();
  return world;
}

/** Marks the moment from which the job has ten seconds to end. */
function markFault() {
  console.log(`fault at ${Date.now()}`);
}

function sleep(ms) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

function isRunning(pid) {
  try {
    return !/\) [ZX] /.test(fs.readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** Jest's side. The result also has `output`, both streams together. */
async function run(mpi, ranks, args, options = {}) {
  const job = await require('../support/mpi.js').launch(mpi, ranks, args, { timeoutMs: 60_000, ...options });
  return { ...job, output: job.stdout + job.stderr, endedMs: Date.now() };
}

async function expectNothingLeft({ stdout }) {
  const listed = (label) =>
    [...stdout.matchAll(new RegExp(`^${label} (\\S+)$`, 'gm'))].map((line) => line[1]);
  expect(listed('process')).not.toEqual([]);
  // A process that has been killed takes a moment to go.
  for (let tries = 0; tries < 40 && listed('process').some(isRunning); tries++) {
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
  expect(listed('process').filter(isRunning)).toEqual([]);
  expect(listed('mapped').filter(fs.existsSync)).toEqual([]);
}

/** The job failed in time, said all of `patterns`, and left nothing behind. */
async function expectFailure(job, ...patterns) {
  for (const pattern of [FAULT, ...patterns]) expect(job.output).toMatch(pattern);
  expect(job.status).not.toBe(0);
  expect(job.endedMs - Number(FAULT.exec(job.output)[1])).toBeLessThan(10_000);
  await expectNothingLeft(job);
}

function expectSuccess({ status, stderr }) {
  expect({ status, complaints: status === 0 ? stderr.match(/^napmpi: .*/gm) : stderr }).toEqual({
    status: 0,
    complaints: null,
  });
}

module.exports = { expectFailure, expectNothingLeft, expectSuccess, markFault, run, scenarios, sleep, start };
