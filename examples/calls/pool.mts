// A pool of workers. examples/server has one whose tasks are a module.
// npx napmpi run -n 3 examples/calls/pool.mts
import assert from 'node:assert/strict';
import { withPool } from 'napmpi/pool';

function invert(x: number): number {
  if (x === 0) throw new RangeError('0 has no inverse');
  return 1 / x;
}

await withPool({ invert }, async (pool) => {
  assert.equal(await pool.run('invert', 4), 0.25);
  assert.deepEqual(await pool.map('invert', [1, 2]), [1, 0.5]);

  const failed: number[] = [];
  for await (const { index, error } of pool.stream('invert', [1, 0, 2])) if (error) failed.push(index);
  assert.deepEqual(failed, [1]);
});
