// A manager spawns its workers, which integrate 4 / (1 + x²) from 0 to 1. This file is both programs.
// node examples/spawn.js
const { ROOT, init, parent } = require('napmpi');

function manage() {
  const workers = init().spawn(__filename, { count: 3 });
  workers.bcast(1_000_000, ROOT);
  console.log(`pi is about ${workers.reduce(null, ROOT)}`);
  workers.disconnect();
}

function work(manager) {
  const intervals = manager.bcast(0, 0);
  let sum = 0;
  for (let i = manager.rank; i < intervals; i += manager.size) {
    const x = (i + 0.5) / intervals;
    sum += 4 / (1 + x * x);
  }
  manager.reduce(sum / intervals, 0);
  manager.disconnect();
}

if (parent()) work(parent());
else manage();
