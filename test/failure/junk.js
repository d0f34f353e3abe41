// Property tests start from a good call and spoil some of its arguments.
const fc = require('fast-check');

const RUNS = Number(process.env.FUZZ_RUNS ?? 1500);
const SEED = Number(process.env.FUZZ_SEED ?? 1);

function detached() {
  const array = new Float64Array(4);
  structuredClone(array.buffer, { transfer: [array.buffer] });
  return array;
}

/** Makers, so that no call sees what another did to a value. */
const junk = fc.oneof(
  fc
    .constantFrom(-1, -7, 0.5, NaN, Infinity, 2 ** 31 - 1, 2 ** 31, 2 ** 32 + 1, 2 ** 53, -(2 ** 31))
    .map((value) => () => value),
  fc.integer({ min: 0, max: 70 }).map((value) => () => value),
  fc.constantFrom(undefined, null, true, '', '1', 'max', 5n, Symbol('junk')).map((value) => () => value),
  fc.constantFrom(
    () => ({}),
    () => Object.create(null),
    () => [1, 2],
    () => () => 'junk',
    () => new ArrayBuffer(32),
    () => new DataView(new ArrayBuffer(32)),
    () => new Float64Array(0),
    () => new Float64Array(3),
    () => new BigInt64Array(4),
    () => new Uint8Array(new ArrayBuffer(40), 1, 32),
    () => new Float64Array(new ArrayBuffer(32, { maxByteLength: 64 })),
    () => new Float64Array(new SharedArrayBuffer(32)),
    () => new Proxy(new Float64Array(4), {}),
    () => Object.create(Float64Array.prototype),
    detached,
  ),
);

/** Which arguments to replace, and by what. */
const spoilers = fc.array(fc.tuple(fc.nat(), junk), { minLength: 1, maxLength: 2 });

/** The same seed gives every rank the same values. Shrinking would put them out of step. */
function holds(arbitraries, predicate) {
  const property = fc.property(...arbitraries, (...values) => void predicate(...values));
  fc.assert(property, { seed: SEED, numRuns: RUNS, endOnFailure: true });
}

module.exports = { holds, spoilers };
