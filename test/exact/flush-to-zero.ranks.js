// JavaScript's own arithmetic is wrong here, so numbers are written and compared as bits.
const assert = require('node:assert/strict');
const { cases } = require('../support/cases.js');

const WORDS = new Map([
  [Float64Array, BigUint64Array],
  [Float32Array, Uint32Array],
]);
const wordsOf = (Type, counts) => WORDS.get(Type).from(counts, Type === Float64Array ? BigInt : Number);
/** These multiples of the least subnormal number. */
const tiny = (Type, counts) => new Type(wordsOf(Type, counts).buffer);
const countsIn = (array) => Array.from(new (WORDS.get(array.constructor))(array.buffer), Number);
const upTo = (length) => Array.from({ length }, (_, i) => i + 1);
const isFlushing = () => tiny(Float64Array, [1000])[0] * (1 + process.argv.length) === 0;

function checkSums(world, op) {
  for (const Type of WORDS.keys())
    for (const length of [1, 5, 3000, 100_000]) {
      const sums = world.allreduce(tiny(Type, upTo(length)), { op });
      assert.deepEqual(
        countsIn(sums),
        upTo(length).map((count) => count * world.size),
      );
    }
}

cases(module, {
  'another addon turns on flush-to-zero'() {
    assert(!isFlushing());
    require(process.argv[2]);
    assert(isFlushing());
  },

  'op exactSum keeps subnormal numbers': (world) => checkSums(world, 'exactSum'),

  'op sum keeps them too': (world) => checkSums(world, 'sum'),

  'exactSum and exactDot count subnormal terms'(world) {
    const large = 2 ** 1000;
    for (const length of [3, 1000]) {
      const total = (world.size * length * (length + 1)) / 2;
      const dot = world.exactDot(tiny(Float64Array, upTo(length)), new Float64Array(length).fill(large));
      assert.equal(dot * Number(1n << 74n), total);
      // The normal term makes the sum one that JavaScript can read.
      const terms = tiny(Float64Array, [world.rank === 0 ? 2 ** 52 : 0, ...upTo(length)]);
      assert.deepEqual(countsIn(Float64Array.of(world.exactSum(terms))), [Number(2n ** 52n + BigInt(total))]);
      const floats = world.exactSum(tiny(Float32Array, upTo(length)));
      assert.equal(floats * Number(1n << 149n), total);
    }
  },

  'sums still round to nearest'(world) {
    const term = world.rank === 0 ? 1 : 1e-30;
    assert.deepEqual([...world.allreduce(Float64Array.of(term, term), { op: 'exactSum' })], [1, 1]);
  },

  'the mode is left as it was': () => assert(isFlushing()),
});
