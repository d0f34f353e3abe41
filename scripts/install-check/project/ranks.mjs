// Both ways to load the package must give the same world.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { init, library } from 'napmpi';

const world = init();
assert.equal(createRequire(import.meta.url)('napmpi').init(), world);
const [sum] = await world.iallreduce(Float64Array.of(world.rank + 1));
if (world.rank === 0) console.log(`Node ${process.version}, ${library()}: ranks ${world.size}, sum ${sum}`);
