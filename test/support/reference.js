// Plain loops that say what every reduction must give. They share no code with napmpi.

const ARRAY_TYPES = [
  Int8Array,
  Uint8Array,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  BigInt64Array,
  BigUint64Array,
  Float32Array,
  Float64Array,
];

const isFloat = (Type) => Type === Float32Array || Type === Float64Array;
const isBig = (Type) => Type === BigInt64Array || Type === BigUint64Array;

// Integers are worked on as bigints; storing them in the array wraps them.
const INTEGER_OPS = {
  sum: (a, b) => a + b,
  prod: (a, b) => a * b,
  min: (a, b) => (a < b ? a : b),
  max: (a, b) => (a > b ? a : b),
  land: (a, b) => BigInt(a !== 0n && b !== 0n),
  lor: (a, b) => BigInt(a !== 0n || b !== 0n),
  lxor: (a, b) => BigInt((a !== 0n) !== (b !== 0n)),
  band: (a, b) => a & b,
  bor: (a, b) => a | b,
  bxor: (a, b) => a ^ b,
};
const FLOAT_OPS = { sum: INTEGER_OPS.sum, prod: INTEGER_OPS.prod, min: Math.min, max: Math.max };

const opsFor = (Type) => [...Object.keys(isFloat(Type) ? FLOAT_OPS : INTEGER_OPS), 'minloc', 'maxloc'];

const fromBigInt = (Type, value) => (isBig(Type) ? value : Number(BigInt.asUintN(32, value)));

function combineValues(Type, op, a, b) {
  if (isFloat(Type)) return FLOAT_OPS[op](a, b);
  return Type.of(fromBigInt(Type, INTEGER_OPS[op](BigInt(a), BigInt(b))))[0];
}

/** The reduction of `inputs`, from the first to the last. */
function reference(inputs, op) {
  const Type = inputs[0].constructor;
  const total = Type.from(inputs[0]);
  for (const next of inputs.slice(1)) {
    if (op.endsWith('loc')) {
      for (let i = 0; i < total.length; i += 2) {
        const best = combineValues(Type, op.slice(0, 3), total[i], next[i]);
        const indices = [total, next]
          .filter((pairs) => Object.is(pairs[i], best))
          .map((pairs) => pairs[i + 1]);
        total[i] = best;
        total[i + 1] = indices.reduce((a, b) => (a < b ? a : b));
      }
    } else {
      for (let i = 0; i < total.length; i++) total[i] = combineValues(Type, op, total[i], next[i]);
    }
  }
  return total;
}

/** A seeded generator of 32-bit numbers. */
function random(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return state >>> 0;
  };
}

const EXTREMES = [0, -0, 1, -1, 0.5, 1e30, -1e30, Infinity, -Infinity];

/** One rank's input. Integers span their range; floats are such that every order gives the same result. */
function sample(Type, op, length, seed) {
  const next = random(seed);
  return Type.from({ length }, (_, index) => {
    if (op.endsWith('loc') && index % 2 === 1) return fromBigInt(Type, BigInt(next() % 100));
    if (isFloat(Type)) {
      if (op === 'sum') return ((next() % 2001) - 1000) / 8;
      if (op === 'prod') return [0.5, 1, 2, -1, -2][next() % 5];
      return next() % 37 === 0 ? NaN : EXTREMES[next() % (index % 3 === 0 ? 2 : EXTREMES.length)];
    }
    const bits = (BigInt(next()) << 32n) | BigInt(next());
    // Odd factors keep a long product from becoming 0.
    if (op === 'prod') return fromBigInt(Type, bits | 1n);
    return fromBigInt(Type, next() % 5 === 0 ? 0n : op.endsWith('loc') ? (bits % 5n) - 2n : bits);
  });
}

/** Every rank's input for one case. */
const samples = (size, Type, op, length, seed = 0) =>
  Array.from({ length: size }, (_, rank) => sample(Type, op, length, seed * 4099 + rank));

const bytesOf = (array) => Buffer.from(array.buffer, array.byteOffset, array.byteLength);

/** Throws unless both have the same type and bits. Any NaN equals any other. */
function assertSame(actual, expected, label) {
  if (actual?.constructor !== expected.constructor || actual.length !== expected.length) {
    throw new Error(
      `${label}: got ${actual?.constructor.name}(${actual?.length}), not ${expected.constructor.name}(${expected.length})`,
    );
  }
  if (bytesOf(actual).equals(bytesOf(expected))) return;
  const at = expected.findIndex((value, index) => !Object.is(value, actual[index]));
  if (at >= 0) throw new Error(`${label}: element ${at} is ${actual[at]}, not ${expected[at]}`);
}

module.exports = { ARRAY_TYPES, assertSame, bytesOf, opsFor, random, reference, sample, samples };
