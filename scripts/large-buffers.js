// Moves arrays past 2 GiB and 2^31 elements, and checks them. Each rank needs 2.1 GiB of memory.
// Run: npx napmpi run -n 2 scripts/large-buffers.js
const assert = require('node:assert/strict');
const { init } = require('napmpi');

const world = init();
assert.equal(world.size, 2, 'run this on 2 ranks');
const bytes = Buffer.from(new ArrayBuffer(2 ** 31 + 2 ** 24 + 8));
const doubles = new Float64Array(bytes.buffer);

/** Repeats every 251 bytes, so that a block in the wrong place shows. */
function pattern(factor) {
  return Buffer.alloc(
    251 * 4096,
    Uint8Array.from({ length: 251 }, (_, i) => (i + 1) * factor),
  );
}

/** Rank r starts with r + 1 times the pattern. */
function check(name, expectedFactor, move) {
  const own = pattern(world.rank + 1);
  for (let at = 0; at < bytes.length; at += own.length) bytes.set(own.subarray(0, bytes.length - at), at);
  move();
  const expected = pattern(expectedFactor);
  for (let at = 0; at < bytes.length; at += expected.length) {
    const part = bytes.subarray(at, at + expected.length);
    assert.ok(part.equals(expected.subarray(0, part.length)), `${name} is wrong after byte ${at}`);
  }
  world.barrier();
  if (world.rank === 0) console.log(`right: ${name}`);
}

for (const options of [{}, { algorithm: 'ring' }, { algorithm: 'rd', engine: 'ts' }]) {
  check(`allreduce of ${bytes.length} × uint8, ${JSON.stringify(options)}`, 3, () =>
    world.allreduce(bytes, { ...options, into: bytes }),
  );
}
check(`bcast of ${bytes.length} bytes of float64`, 2, () => world.bcast(doubles, 1));
check(`send and recv of ${bytes.length} bytes of float64`, 1, () =>
  world.rank === 0 ? world.send(doubles, 1) : assert.equal(world.recv(doubles, 0).count, doubles.length),
);
