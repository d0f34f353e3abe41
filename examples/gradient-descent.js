// Fits a linear model by data-parallel gradient descent. Each rank holds a share of the samples, and an
// allreduce sums the gradients. All ranks get the same bits, so their weights never drift apart.
// mpiexec -n 4 node examples/gradient-descent.js
const { init } = require('napmpi');

const TRUE_WEIGHTS = [2, -3, 0.5, 1];
const SAMPLES = 1000;
const STEPS = 100;
const RATE = 0.5;

const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);

/** A row of features, followed by its target. */
function makeSample(index) {
  const features = TRUE_WEIGHTS.map((_, k) => Math.cos(index * k));
  return [...features, dot(features, TRUE_WEIGHTS)];
}

const world = init();
const rowLength = TRUE_WEIGHTS.length + 1;

// Rank 0 has the data, as if from a file, and deals out whole rows.
const all = world.rank === 0 ? Array.from({ length: SAMPLES }, (_, index) => makeSample(index)).flat() : [];
const firstRow = (rank) => Math.floor((rank * SAMPLES) / world.size);
const counts = Array.from(
  { length: world.size },
  (_, rank) => (firstRow(rank + 1) - firstRow(rank)) * rowLength,
);
const rows = world.scatterv(Float64Array.from(all), 0, { counts });

const weights = new Float64Array(TRUE_WEIGHTS.length);
const gradient = new Float64Array(weights.length);
const sumGradients = world.allreduceInit(gradient, { into: gradient });
for (let step = 0; step < STEPS; step++) {
  gradient.fill(0);
  for (let at = 0; at < rows.length; at += rowLength) {
    const features = rows.subarray(at, at + weights.length);
    const miss = dot(features, weights) - rows[at + weights.length];
    features.forEach((feature, k) => (gradient[k] += miss * feature));
  }
  sumGradients.run();
  gradient.forEach((slope, k) => (weights[k] -= (RATE * slope) / SAMPLES));
}
sumGradients.free();

if (world.rank === 0) console.log(`weights ${Array.from(weights, (weight) => weight.toFixed(6)).join(' ')}`);
