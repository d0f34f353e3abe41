const { range } = require('../mpi/support.js');

/** The row-major indices of a block's elements. */
function indicesOf(shape, { start, size }) {
  return shape.reduce(
    (outer, length, axis) =>
      outer.flatMap((base) => range(size[axis], (i) => base * length + start[axis] + i)),
    [0],
  );
}

const TYPES = {
  ...{ i1: Int8Array, u1: Uint8Array, i2: Int16Array, u2: Uint16Array, i4: Int32Array, u4: Uint32Array },
  ...{ i8: BigInt64Array, u8: BigUint64Array, f4: Float32Array, f8: Float64Array },
  ...{ c8: Float32Array, c16: Float64Array, b1: Uint8Array, f2: Float32Array },
};

/** The block of the array whose element i is i % 100. */
function blockOf(code, shape, block) {
  const element = (value) => (code[0] === 'c' ? [value, 1] : code === 'b1' ? Math.sign(value) : value);
  const values = indicesOf(shape, block).flatMap((index) => element(index % 100));
  return TYPES[code].from(values, /[iu]8/.test(code) ? BigInt : Number);
}

const whole = (shape) => ({ start: shape.map(() => 0), size: shape });

/** Cuts the last block in two, again and again. Some come out empty. */
function tiling(shape, ranks, picks) {
  const blocks = [whole(shape)];
  while (blocks.length < ranks) {
    const { start, size } = blocks.pop();
    const axis = picks[2 * blocks.length] % shape.length;
    const cut = picks[2 * blocks.length + 1] % (size[axis] + 1);
    blocks.push(
      { start: start.with(axis, start[axis] + cut), size: size.with(axis, size[axis] - cut) },
      { start, size: size.with(axis, cut) },
    );
  }
  return blocks;
}

/** Any block within another, maybe an empty one. */
function within(outer, picks) {
  const skipped = outer.size.map((length, axis) => picks[2 * axis] % Math.max(length, 1));
  return {
    start: outer.start.map((first, axis) => first + skipped[axis]),
    size: outer.size.map((length, axis) => picks[2 * axis + 1] % (length - skipped[axis] + 1)),
  };
}

function onFirst(world, work) {
  world.barrier();
  if (world.rank === 0) work();
  world.barrier();
}

module.exports = { TYPES, blockOf, indicesOf, onFirst, tiling, whole, within };
