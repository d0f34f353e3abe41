const { existsSync, readFileSync } = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const { init } = require('napmpi');
const { withPool } = require('napmpi/pool');

const range = (count) => Array.from({ length: count }, (_, index) => index);

function spin(ms) {
  for (const end = performance.now() + ms; performance.now() < end;);
}

/** Runs a pool, and gives every rank the inputs of all tasks that were started, each with its rank. */
async function started(tasks, callback) {
  const world = init();
  const log = [];
  const logged = Object.entries(tasks).map(([name, task]) => [
    name,
    (input) => (log.push({ input, rank: world.rank }), task(input)),
  ]);
  await withPool(Object.fromEntries(logged), callback, { progress: false });
  return world.allgatherValue(log).flat();
}

async function collect(stream) {
  const outcomes = [];
  for await (const outcome of stream) outcomes.push(outcome);
  return outcomes.sort((a, b) => a.index - b.index);
}

/** Counts up without end, and tells how far it got and whether it was closed. */
function endless() {
  const state = { pulled: 0, closed: false };
  state.inputs = (function* () {
    try {
      for (;;) yield state.pulled++;
    } finally {
      state.closed = true;
    }
  })();
  return state;
}

async function* slowly(inputs, ms = 0) {
  for (const input of inputs) yield ms > 0 ? sleep(ms, input) : input;
}

async function until(condition, limitMs = 60_000) {
  for (const endMs = performance.now() + limitMs; !condition(); await sleep(10))
    if (performance.now() > endMs) throw new Error(`this never came true: ${condition}`);
}

const contentOf = (file) => (existsSync(file) ? readFileSync(file, 'utf8') : undefined);

/** A process that has ended counts as dead even if nobody has waited for it. */
function isAlive(pid) {
  try {
    return process.kill(pid, 0) && !/\) Z /.test(contentOf(`/proc/${pid}/stat`));
  } catch {
    return false;
  }
}

const square = (x) => x * x;
const echo = (x) => x;
const nap = (ms) => sleep(ms, ms);

module.exports = {
  collect,
  contentOf,
  echo,
  endless,
  isAlive,
  nap,
  range,
  sleep,
  slowly,
  spin,
  square,
  started,
  until,
};
