// Views of an array, and arrays that collectives need not copy.
// npx napmpi run -n 3 examples/calls/arrays.mts
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { allocate, indexed, init, shareWithThreads, subarray } from 'napmpi';

const world = init();

// Rank 0's middle column goes to all, in a grid of 2 rows and 3 columns.
const grid = world.rank === 0 ? Int32Array.of(1, 2, 3, 4, 5, 6) : new Int32Array(6);
world.bcast(subarray(grid, { shape: [2, 3], start: [0, 1], size: [2, 1] }));
assert.deepEqual([...grid], world.rank === 0 ? [1, 2, 3, 4, 5, 6] : [0, 2, 0, 0, 5, 0]);

// Any elements, in any order.
assert.deepEqual([...world.allreduce(indexed(grid, [4, 1]))], [15, 6]);

// Into a plain array and back, with no other rank.
const pair = indexed(grid, [4, 1]).pack(new Int32Array(2));
indexed(grid, [1, 4]).unpack(pair);
assert.deepEqual([grid[1], grid[4]], [5, 2]);

// The node's other ranks work on this array where it lies.
const gradient = allocate(Float64Array, 100_000).fill(1);
world.allreduce(gradient, { into: gradient });
assert.equal(gradient[99_999], 3);

// A worker thread writes into that same memory.
const workerData = shareWithThreads(gradient);
const code = "import('node:worker_threads').then(({ workerData }) => workerData.fill(7))";
await once(new Worker(code, { eval: true, workerData }), 'exit');
assert.equal(gradient[0], 7);
