// Programs that end a pool in unusual ways: endings.js NAME.
const { withPool } = require('napmpi/pool');
const { nap, range } = require('./support.js');

const tasks = {
  nap,
  exit: () => process.exit(0),
  fail: () => Promise.reject(new Error('task broke')),
  crash: (x) => x === 777 && process.kill(process.pid, 'SIGSEGV'),
  tick: () => void setInterval(() => {}, 1000),
};
const callbacks = {
  managerExits: async (pool) => (await pool.run('nap', 1), process.exit(0)),
  taskExits: (pool) => pool.run('exit', { seed: 4 }),
  taskCrashes: (pool) => pool.map('crash', range(1000)),
  timer: (pool) => pool.run('tick'),
  uncaught: (pool) => pool.run('fail'),
  slow: (pool) => pool.map('nap', Array(8).fill(100)),
  quiet: (pool) => pool.map('nap', Array(4).fill(100), { progress: false }),
  long: (pool) => pool.run('nap', 1200),
};
withPool(tasks, async (pool) => {
  for (const name of process.argv.slice(2)) await callbacks[name](pool);
});
