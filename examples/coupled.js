// Two models, of the air and of the sea, each on its own ranks. In each step they trade heat through an
// intercommunicator, whose allreduce gives each model the other's sum.
// mpiexec -n 4 node examples/coupled.js
const { init } = require('napmpi');

const CELLS = 120;
const RATE = 0.1;

const world = init();
if (world.size < 2) throw new Error('run this on at least 2 ranks');
const isSea = world.rank % 2 === 1;
const model = world.split(Number(isSea));
// World ranks 0 and 1 are the first of the two models.
const other = model.createIntercomm({ leader: 0, peer: world, remoteLeader: isSea ? 0 : 1 });

const ownCells = Math.ceil((CELLS - model.rank) / model.size);
const temperature = new Float64Array(ownCells).fill(isSea ? 10 : 20);
const share = () => temperature.reduce((sum, cell) => sum + cell, 0) / CELLS;

for (let step = 0; step < 60; step++) {
  const otherMean = other.allreduce(share());
  for (let cell = 0; cell < ownCells; cell++) temperature[cell] += RATE * (otherMean - temperature[cell]);
}

const [own, theirs] = [model.allreduce(share()), other.allreduce(share())];
if (world.rank === 0) console.log(`air ${own.toFixed(3)}, sea ${theirs.toFixed(3)}`);
other.disconnect();
