const assert = require('node:assert/strict');
const { MpiError } = require('napmpi');

/** The ranks on both sides of this one, in a ring. */
const ring = ({ rank, size }) => ({ next: (rank + 1) % size, previous: (rank + size - 1) % size });

/** For assert.throws and assert.rejects. */
const mpiError =
  (code, pattern = /./) =>
  (error) => {
    assert.ok(error instanceof MpiError, error);
    assert.equal(error.code, code, error.stack);
    assert.match(error.message, pattern);
    return true;
  };

/** Takes the array's memory away, and returns its new owner. */
const transfer = (array) => structuredClone(array.buffer, { transfer: [array.buffer] });

function detached(Type = Float64Array) {
  const array = new Type(4);
  transfer(array);
  return array;
}

/** A buffer of `length` bytes with `guard` untouched bytes on both sides, and a check that they still are. */
function guarded(length, guard) {
  const whole = Buffer.alloc(length + 2 * guard, 0xa5);
  const untouched = Buffer.alloc(guard, 0xa5);
  return {
    buffer: whole.subarray(guard, guard + length),
    check() {
      assert.ok(whole.subarray(0, guard).equals(untouched), `bytes before a buffer of ${length} changed`);
      assert.ok(
        whole.subarray(guard + length).equals(untouched),
        `bytes after a buffer of ${length} changed`,
      );
    },
  };
}

const range = (length, make = (index) => index) => Array.from({ length }, (_, index) => make(index));

/** Bytes that tell apart both seeds and places. */
const pattern = (length, seed) => Buffer.alloc(length, Uint8Array.from(range(251, (i) => i * 7 + seed)));

module.exports = { detached, guarded, mpiError, pattern, range, ring, transfer };
