// Integrates 4 / (1 + x²) from 0 to 1 by the midpoint rule. The ranks take the intervals in turn.
// mpiexec -n 4 node examples/pi.js
const { init } = require('napmpi');

const INTERVALS = 1_000_000;

const world = init();
let sum = 0;
for (let i = world.rank; i < INTERVALS; i += world.size) {
  const x = (i + 0.5) / INTERVALS;
  sum += 4 / (1 + x * x);
}
const pi = world.reduce(sum / INTERVALS);
if (world.rank === 0) console.log(`pi is about ${pi}`);
