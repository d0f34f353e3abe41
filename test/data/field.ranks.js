const assert = require('node:assert/strict');
const { readFileSync } = require('node:fs');
const { blockOf, createField } = require('napmpi/data');
const { cases } = require('../support/cases.js');
const { refuses, seeded, withFiles } = require('./support.js');

const UNTOUCHED = -1;

/** Every cell of a block and its ghosts: its place in the block, and its index in `data`. */
function cellsOf({ size, ghost, offset, stride }) {
  let cells = [{ place: [], index: offset }];
  size.forEach((length, axis) => {
    const along = Array.from({ length: length + 2 * ghost[axis] }, (_, at) => at - ghost[axis]);
    cells = cells.flatMap(({ place, index }) =>
      along.map((at) => ({ place: [...place, at], index: index + at * stride[axis] })),
    );
  });
  return cells;
}

const axesOutside = ({ size }, place) => place.filter((at, axis) => at < 0 || at >= size[axis]).length;

/** The cell's index in the whole grid, or UNTOUCHED past an edge. */
function numberOf({ shape, start }, place, periodic = []) {
  let number = 0;
  for (const [axis, length] of shape.entries()) {
    const at = start[axis] + place[axis];
    if (!periodic[axis] && (at < 0 || at >= length)) return UNTOUCHED;
    number = number * length + ((at + length) % length);
  }
  return number;
}

function numbered(field, cast = Number) {
  for (const { place, index } of cellsOf(field))
    field.data[index] = cast(axesOutside(field, place) > 0 ? UNTOUCHED : numberOf(field, place));
  return field;
}

function assertGhosts(field, { periodic, corners }) {
  const cells = cellsOf(field);
  assert.equal(cells.length, field.data.length);
  assert.deepEqual(
    cells.map(({ index }) => Number(field.data[index])),
    cells.map(({ place }) =>
      axesOutside(field, place) > 1 && !corners ? UNTOUCHED : numberOf(field, place, periodic),
    ),
    JSON.stringify({ ...field, data: 0, interior: 0, neighborhood: 0, exchange: 0, periodic, corners }),
  );
}

const counting = (length) => Float64Array.from({ length }, (_, index) => index);

cases(module, {
  'blockOf gives blocks that join up and differ by one at most'(world) {
    for (const total of [0, 1, world.size, 17, 2 ** 53 - 1]) {
      const { start, count, counts } = blockOf(world, total);
      assert.deepEqual([...world.allgather(count)], counts);
      assert.equal(start, world.exscan(count) ?? 0);
      assert.equal(world.allreduce(count), total);
      assert.ok(Math.max(...counts) - Math.min(...counts) <= 1);
    }
    assert.throws(() => blockOf(world, 1.5), /total must be a whole number/);
    assert.throws(() => blockOf(10), /comm must be a communicator/);
  },

  'ghosts mirror the neighbours, for random shapes, widths, periods and corners'(world) {
    const random = seeded(world.size);
    for (let trial = 0; trial < 40; trial++) {
      const axes = Array.from({ length: 1 + (trial % 4) });
      const ghost = axes.map(() => random(axes.length > 2 ? 3 : 4));
      const long = random(axes.length);
      const shape = ghost.map((width, axis) => (width || 1) * (axis === long ? world.size : 1) + random(4));
      if (axes.length < 4 && trial % 3 === 0) shape[axes.length - 1] += 30 * world.size;
      const options = { ghost, periodic: axes.map(() => random(2) === 0), corners: random(2) === 0 };
      const Type = [Float64Array, Int32Array, BigInt64Array][random(3)];
      const field = numbered(
        createField(world, Type, shape, options),
        Type === BigInt64Array ? BigInt : Number,
      );
      field.updateGhosts();
      assertGhosts(field, options);
      const root = random(world.size);
      const expected = world.rank === root ? counting(shape.reduce((a, b) => a * b)) : undefined;
      const whole = field.gather(root);
      assert.deepEqual(whole && Float64Array.from(whole, Number), expected);
      field.free();
    }
  },

  'the two sides of a periodic axis stay apart on one rank and on two'(world) {
    for (const ranks of [1, 2].filter((count) => count <= world.size)) {
      const few = world.split(world.rank < ranks ? 0 : null);
      if (!few) continue;
      const ring = numbered(createField(few, Float64Array, [6], { ghost: 2, periodic: true }));
      ring.updateGhosts();
      const expected = ranks === 1 ? ['4501234501'] : ['4501234', '1234501'];
      assert.equal(ring.data.join(''), expected[few.rank]);
    }
  },

  async 'an update that does not block sends the cells as they were at its start'(world) {
    const options = { periodic: [true, true], corners: true };
    const u = createField(world, Float64Array, [9, 8], options);
    const v = u.like(Int16Array);
    assert.ok(v.data instanceof Int16Array && u.like().data instanceof Float64Array);
    const ends = [
      (update) => update,
      (update) => update.wait(),
      (update) => {
        while (!update.test());
      },
    ];
    for (const end of ends) {
      const updates = [u, v].map((field) => numbered(field).iupdateGhosts());
      assert.throws(() => u.updateGhosts(), /last iupdateGhosts has not ended/);
      const first = u.data[u.offset];
      u.data[u.offset] = NaN;
      for (const update of updates) await end(update);
      u.data[u.offset] = first;
      for (const field of [u, v]) assertGhosts(field, options);
      u.data.fill(7);
      await updates[0];
      assert.ok(u.data.every((value) => value === 7));
    }
    u.free();
    assert.throws(() => u.updateGhosts(), /has been freed/);
    numbered(v).updateGhosts();
    assertGhosts(v, options);
  },

  'ranks are placed to keep the cuts small, or as dims says'(world) {
    const { size } = world;
    assert.deepEqual(createField(world, Uint8Array, [5, 500]).dims, [1, size]);
    assert.deepEqual(createField(world, Uint8Array, [8, 8]).dims, size === 4 ? [2, 2] : [size, 1]);
    assert.deepEqual(createField(world, Uint8Array, [5, 500], { dims: [0, 1] }).dims, [size, 1]);
  },

  'a field saved by all ranks loads on fewer': withFiles((world, { path }) => {
    const shape = [5, 4, 7];
    numbered(createField(world, Float64Array, shape, { ghost: [1, 0, 1] })).save(path('u.npy'));
    assert.deepEqual(readFileSync(path('u.npy')).subarray(-8 * 140), Buffer.from(counting(140).buffer));
    const half = world.split(world.rank % 2);
    const loaded = createField(half, Float64Array, shape, { ghost: 2 });
    loaded.data.fill(UNTOUCHED);
    loaded.load(path('u.npy'));
    assert.deepEqual(loaded.data, numbered(loaded.like()).data);
    const other = createField(world, Float64Array, [5, 4, 6]);
    refuses(world, () => other.load(path('u.npy')), /has shape \[5, 4, 7\] in the file, .* \[5, 4, 6\]/);
  }),

  'bad arguments are refused on all ranks'(world) {
    const { rank, size } = world;
    const create = (shape, options) => () => createField(world, Float64Array, shape, options);
    refuses(
      world,
      create([3 * size - 1], { ghost: 3, periodic: true }),
      /block of 2 is thinner than its 3 ghost/,
    );
    refuses(world, create([8, 8], { dims: [size, 2] }), /their product must be/);
    refuses(world, create([8, 0]), /shape must be a list of whole numbers/);
    refuses(world, create([8, 8], { periodic: [true] }), /periodic must be true or false, or a list of 2/);
    refuses(world, create([8], { ghosts: 1 }), /unknown option 'ghosts'/);
    refuses(world, create([8], { ghost: rank === size - 1 ? -1 : 1 }), /ghost must be a whole number/);
    refuses(world, () => createField(world, Array, [8]), /Type must be a class of typed arrays/);
    refuses(world, create([2 ** 30, 2 ** 30]), /length/);
    refuses(world, () => world.allreduce(create([8])()), /data is a field; pass its interior/);
    if (size > 1) {
      refuses(world, create([size - 1], { ghost: 0 }), /a block has no cells/);
      refuses(world, create([8 + rank]), /disagree[^]*\[8\][^]*\[9\]/);
    }
  },
});
