// Making communicators and groups from others.
// npx napmpi run -n 3 examples/calls/communicators.mts
import assert from 'node:assert/strict';
import { Comm, init } from 'napmpi';

const world = init();
const { rank } = world;

const copy = world.dup();
assert.equal(copy.compare(await world.idup()), 'congruent');
assert.equal(world.split(rank % 2).size, [2, 1, 2][rank]);
assert.equal(world.splitType('node').size, world.topology.localSize);
assert.equal(world.withNodes({ ppn: 2 }).topology.nodeCount, 2);

// One rank's error becomes every rank's.
assert.throws(() => world.together(() => JSON.parse(rank === 1 ? '{' : '{}')), { name: 'SyntaxError' });

// A native library takes and gives communicators as numbers.
const borrowed = Comm.fromFortran(copy.fortranHandle);
assert.equal(borrowed.rank, rank);
borrowed.free();
copy.free();

// Groups are only lists of ranks, so no other rank takes part.
const all = world.group();
const ends = all.incl([2, 0]);
const lower = all.excl([2]);
assert.deepEqual(all.rangeIncl([[0, 2, 2]]).worldRanks, [0, 2]);
assert.deepEqual(all.rangeExcl([[0, 1]]).worldRanks, [2]);
assert.deepEqual(ends.union(lower).worldRanks, [2, 0, 1]);
assert.deepEqual(ends.intersection(lower).worldRanks, [0]);
assert.deepEqual(ends.difference(lower).worldRanks, [2]);
assert.deepEqual(all.translateRanks([0, 1, 2], ends), [1, undefined, 0]);
assert.equal(ends.compare(all.incl([0, 2])), 'similar');

// All ranks call `create`, and only the members need call `createGroup`.
assert.equal(world.create(ends)?.rank, ends.rank);
if (rank < 2) assert.equal(world.createGroup(lower)?.size, 2);
