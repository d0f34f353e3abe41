// A grid that is cut into blocks with ghost cells.
// npx napmpi run -n 3 examples/calls/fields.mts
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { init } from 'napmpi';
import { blockOf, createField } from 'napmpi/data';

const world = init();
const { rank } = world;
const path = `example-field-${world.bcast(process.pid)}.npy`;

assert.deepEqual(blockOf(world, 7).counts, [3, 2, 2]);

// A ring of six cells. Each rank has two, between two ghost cells.
const ring = createField(world, Int32Array, [6], { periodic: true });
ring.data.fill(rank, ring.offset, ring.offset + ring.size[0]);
ring.updateGhosts();
assert.deepEqual([...ring.data], [(rank + 2) % 3, rank, rank, (rank + 1) % 3]);

ring.save(path);
const copy = ring.like();
copy.load(path);
await copy.iupdateGhosts();
assert.deepEqual(copy.data, ring.data);

assert.deepEqual(copy.gather(0), rank === 0 ? Int32Array.of(0, 0, 1, 1, 2, 2) : undefined);
for (const field of [ring, copy]) field.free();
if (rank === 0) rmSync(path);
