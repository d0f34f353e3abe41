// Shows that long loops leave a rank's memory flat. Run: npx napmpi run -n 2 --node-arg=--expose-gc scripts/memory.js
const { init, library } = require('napmpi');
const { WORKLOADS } = require('../test/failure/workloads.js');

const PARTS = 4;

function residentMiB() {
  globalThis.gc();
  return (process.memoryUsage.rss() / 2 ** 20).toFixed(1);
}

function main() {
  if (!globalThis.gc) throw new Error('run node with --expose-gc');
  const world = init();
  if (world.rank === 0) console.log(`${library()}: rank 0's resident MiB after each of ${PARTS} equal parts`);
  for (const [name, { rounds, round }] of Object.entries(WORKLOADS)) {
    const sizes = [];
    for (let index = 0; index < rounds;) {
      round(world, index++);
      if (index % (rounds / PARTS) === 0) sizes.push(residentMiB());
    }
    if (world.rank === 0) console.log(`${sizes.join('  ')}  ${rounds} × ${name}`);
  }
}

main();
