// Takes a scratch folder. Random blocks in one to three dimensions, against plain reads with node:fs.
// TRIALS sets how many of each kind.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const fc = require('fast-check');
const { subarray } = require('napmpi');
const { mpiError, pattern, range } = require('../mpi/support.js');
const { cases } = require('../support/cases.js');
const { indicesOf, onFirst, tiling, whole, within } = require('./support.js');

const picks = fc.array(fc.noBias(fc.nat(1000)), { minLength: 16, maxLength: 16 });
const trials = (world, seed) =>
  fc.sample(
    fc.record({
      shape: fc.array(fc.noBias(fc.integer({ min: 2, max: 14 })), { minLength: 1, maxLength: 3 }),
      cuts: picks,
      own: fc.array(picks, { minLength: world.size, maxLength: world.size }),
    }),
    { seed, numRuns: Number(process.env.TRIALS ?? 20) },
  );

/** Short stripes give many rounds, and cut through elements. */
const HINTS = [
  {},
  { cb_buffer_size: 67, collective_buffering: true },
  { cb_buffer_size: 128, cb_nodes: 2, collective_buffering: true },
  { collective_buffering: false },
];
const elementsIn = (shape) => shape.reduce((count, length) => count * length, 1);
const intsAt = (path, position) =>
  new Int32Array(new Uint8Array(fs.readFileSync(path).subarray(position)).buffer);

function withEachHints(world, path, use) {
  for (const hints of HINTS) {
    const file = world.openFile(path, 'w+', { hints });
    use(file);
    file.close();
  }
}

cases(module, {
  'overlapping blocks of a .npy file load as a plain read gives them'(world) {
    process.chdir(process.argv[2]);
    trials(world, 1).forEach(({ shape, own }, trial) => {
      const all = Int32Array.from(
        range(world.rank === 0 ? elementsIn(shape) : 0),
        (index) => index + trial + 1,
      );
      world.saveArray('grid.npy', all, { shape });
      const [block, plain] = [within(whole(shape), own[world.rank]), intsAt('grid.npy', 128)];
      const { data } = world.loadArray('grid.npy', block, { hints: HINTS[trial % 3] });
      assert.deepEqual(
        [...data],
        indicesOf(shape, block).map((index) => plain[index]),
      );
    });
  },

  'overlapping raw blocks and ranges read as a plain read gives them'(world) {
    withEachHints(world, 'raw', (file) => {
      onFirst(world, () => fs.writeFileSync('raw', pattern(12_003, 7)));
      const [plain, bytes] = [intsAt('raw', 3), fs.readFileSync('raw')];
      for (const { shape, own } of trials(world, 2)) {
        const block = within(whole(shape), own[world.rank]);
        const into = new Int32Array(elementsIn(block.size));
        file.readBlock(into, { shape, ...block, position: 3 });
        assert.deepEqual(
          [...into],
          indicesOf(shape, block).map((index) => plain[index]),
        );

        const [position, some] = [own[world.rank][6] % 300, Buffer.alloc(own[world.rank][7] % 300)];
        assert.equal(file.readAtAll(some, position), some.length);
        assert.deepEqual(some, bytes.subarray(position, position + some.length));
      }
    });
  },

  'blocks and ranges are written where they belong, and the gaps stay as they were'(world) {
    withEachHints(world, 'raw', (file) => {
      trials(world, 3).forEach(({ shape, cuts, own }, trial) => {
        const count = elementsIn(shape);
        const write = (blocks, call) => {
          onFirst(world, () => fs.writeFileSync('raw', Buffer.alloc(5 + 4 * count, 255)));
          const expected = new Int32Array(count).fill(-1);
          for (const index of blocks.flat()) expected[index] = index + trial;
          call(Int32Array.from(blocks[world.rank], (index) => index + trial));
          assert.deepEqual(intsAt('raw', 5), expected);
        };
        const apart = (axes) =>
          tiling(axes, world.size, cuts).map((block, rank) => (trial % 2 ? block : within(block, own[rank])));
        const [blocks, ranges] = [apart(shape), apart([count])];
        write(
          blocks.map((block) => indicesOf(shape, block)),
          (data) => file.writeBlock(data, { shape, ...blocks[world.rank], position: 5 }),
        );
        write(
          ranges.map((block) => indicesOf([count], block)),
          (data) => file.writeAtAll(data, 5 + 4 * ranges[world.rank].start[0]),
        );
      });
    });
  },

  'columns of several stripes go from a view and to a view'(world) {
    const [rows, shape] = [150_000, [150_000, 2 * world.size]];
    const padded = Float64Array.from({ length: 3 * rows }, (_, index) => index * world.size + world.rank);
    const inner = (data) => subarray(data, { shape: [rows, 3], start: [0, 1], size: [rows, 2] });
    const place = { shape, start: [0, 2 * world.rank], size: [rows, 2], position: 5 * 2 ** 30 };
    const file = world.openFile('far', 'w+');
    file.writeBlock(inner(padded), place);
    const lastRow = new Float64Array(shape[1]);
    fs.readSync(fs.openSync('far'), lastRow, 0, lastRow.byteLength, file.size - lastRow.byteLength);
    assert.deepEqual(
      [...lastRow],
      range(shape[1], (x) => (3 * rows - 2 + (x % 2)) * world.size + (x >> 1)),
    );
    const back = padded.map((value, index) => (index % 3 === 0 ? value : -1));
    file.readBlock(inner(back), place);
    assert.deepEqual(back, padded);
    file.close();
  },

  'a bad block is refused on all ranks, and nothing is written'(world) {
    const { rank, size } = world;
    const file = world.openFile('refused', 'w+');
    const two = new Int16Array(2);
    const own = { shape: [size, 2], start: [rank, 0], size: [1, 2] };
    for (const [data, options, problem] of [
      [two, { ...own, start: [0, 0] }, /ranks \d and \d overlap/],
      [two, { ...own, start: [rank + 1, 0] }, /leaves the array/],
      [two, { ...own, size: [1, 1] }, /data has 2 elements, but size .1, 1. needs 1/],
      [two, { ...own, position: rank }, /disagree[^]*position 0[^]*position 1/],
      [two, { ...own, shape: [2 ** 40, 2 ** 40] }, /too large/],
      [two, { ...own, offset: 0 }, /unknown option 'offset'/],
      [two, undefined, /options must be an object/],
      [rank === 0 ? new Int8Array(2) : two, own, /disagree[^]*1-byte[^]*2-byte/],
    ])
      assert.throws(() => file.writeBlock(data, options), problem);
    assert.equal(file.size, 0);
    assert.throws(
      () => file.readBlock(two, own),
      mpiError('NAPMPI_ERR_FORMAT', /^refused: it has 0 bytes, but/),
    );
    file.close();
  },

  'hints reach the library, and bad ones are refused'(world) {
    const hints = { striping_factor: 2, cb_buffer_size: 4096, access_style: 'write_once' };
    const file = world.openFile('striped', 'wx', { hints });
    assert.equal(file.hints.cb_buffer_size, '4096');
    // The library's own account, in which ours has no part.
    const { loadAddon } = require('../../dist/binding/load.js');
    assert.equal(loadAddon().fileHints(file.file.opened.handle).cb_buffer_size, '4096');
    file.close();
    assert.throws(
      () => world.openFile('striped', 'wx', { hints }),
      mpiError('MPI_ERR_FILE_EXISTS', /exists/),
    );
    onFirst(world, () => fs.chmodSync('striped', 0o640));
    world.saveArray('striped', Int8Array.of(world.rank), { hints });
    assert.deepEqual([...fs.readFileSync('striped').subarray(128)], range(world.size));
    assert.equal(fs.statSync('striped').mode & 0o777, 0o640);
    for (const [bad, problem] of [
      [{ cb_nodes: 0 }, /hints.cb_nodes must be a whole number/],
      [{ cb_nodes: 1 + world.rank }, /disagree/],
      [{ note: {} }, /hints.note must be a string, a number or a boolean/],
      [{ note: '' }, /hints.note must be 1 to 255 bytes/],
      [{ ['k'.repeat(36)]: 1 }, /a hint's name/],
      [new Map(), /hints must be an object/],
    ])
      assert.throws(() => world.openFile('striped', 'r', { hints: bad }), problem);
    assert.throws(() => world.loadArray('striped', { hints }), /as the third argument/);
  },
});
