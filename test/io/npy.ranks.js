// Takes a folder that numpy_side.py has filled, and leaves files there for it to check.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const fc = require('fast-check');
const { DraftNames } = require('../../dist/files/abandoned-drafts.js');
const { formatHeader } = require('../../dist/mpi/io/numpy/npy-header.js');
const { mpiError, range } = require('../mpi/support.js');
const { cases } = require('../support/cases.js');
const { TYPES, blockOf, tiling, whole } = require('./support.js');

const picks = fc.array(fc.nat(1000), { minLength: 16, maxLength: 16 });
const trials = fc.record({
  shape: fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1, maxLength: 4 }),
  saving: picks,
  loading: picks,
});

const refused = (path, problem) => mpiError('NAPMPI_ERR_FORMAT', new RegExp(`^${path}: .*${problem}`));

cases(module, {
  "blocks of NumPy's files load, in either byte order, either layout and any version"(world) {
    process.chdir(process.argv[2]);
    const shape = [3, 4, 37];
    const blocks = [
      whole(shape),
      { start: [1, 1, 2], size: [2, 2, 34] },
      { start: [0, 3, 36], size: [3, 1, 1] },
    ];
    Object.keys(TYPES).forEach((code, index) => {
      for (const variant of range(4)) {
        const block = blocks[(world.rank + index) % blocks.length];
        const expected = { data: blockOf(code, shape, block), shape, ...block, complex: code[0] === 'c' };
        assert.deepEqual(world.loadArray(`${code}-${variant}.npy`, block), expected);
      }
    });
    assert.deepEqual(world.loadArray('f8-3.npy').data, blockOf('f8', shape, whole(shape)));
    assert.deepEqual(world.loadArray('scalar.npy').data, Float64Array.of(2.5));
    assert.deepEqual(world.loadArray('empty.npy').shape, [0, 3]);
  },

  'every float16 loads as the float32 that NumPy makes of it'(world) {
    const { data } = world.loadArray('halves-widened.npy');
    assert.deepEqual([...world.loadArray('halves.npy').data], [...data]);
    assert.deepEqual(
      [...world.loadArray('halves.npy', { size: [2 ** 16] }).data],
      [...data.subarray(0, 2 ** 16)],
    );
  },

  'any tiling saves, and loads on another number of ranks'(world) {
    const pair = world.split(world.rank < 2 ? 0 : 1);
    fc.sample(trials, { seed: 13, numRuns: 24 }).forEach(({ shape, saving, loading }, number) => {
      const code = Object.keys(TYPES)[number % 12];
      const name = `saved-${code}-${shape.join('x')}-${number}.npy`;
      const block = tiling(shape, world.size, saving)[world.rank];
      world.saveArray(name, blockOf(code, shape, block), { shape, ...block, complex: code[0] === 'c' });
      const { data, start, size } = pair.loadArray(
        name,
        (found) => tiling(found, pair.size, loading)[pair.rank],
      );
      assert.deepEqual({ start, size }, tiling(shape, pair.size, loading)[pair.rank]);
      assert.deepEqual(data, blockOf(code, shape, { start, size }));
    });
    pair.free();
  },

  'blocks with no place are joined in rank order'(world) {
    const count = (world.size * (world.size - 1)) / 2;
    const mine = Buffer.from(range(world.rank, (i) => (world.rank * (world.rank - 1)) / 2 + i));
    world.saveArray(`saved-u1-${count}-joined.npy`, mine);
    world.saveArray(`saved-u1-1x${count}-joined.npy`, mine, { shape: [1, count] });
    world.saveArray('saved-f8--scalar.npy', new Float64Array(world.rank === 1 ? 1 : 0), { shape: [] });
    world.saveArray('saved-f4-0x3-empty.npy', new Float32Array(0), { shape: [0, 3] });
    const into = new Uint8Array(count - 1);
    assert.equal(world.loadArray(`saved-u1-${count}-joined.npy`, { start: [1], into }).data, into);
    assert.deepEqual([...into], range(count).slice(1));
  },

  'a short file or an unknown type is refused on all ranks, with the cause'(world) {
    if (world.rank === 0) {
      const good = fs.readFileSync('i1-0.npy');
      for (const length of [0, 4, 50, good.length - 1])
        fs.writeFileSync(`cut${length}`, good.subarray(0, length));
      fs.writeFileSync('axes', formatHeader('i1', [0, ...range(20_001, () => 1)]));
      fs.writeFileSync('vast', formatHeader('i1', [0, 10n ** 400n]));
      fs.writeFileSync('future', good.with(6, 4));
      fs.writeFileSync('damaged', good.toString('latin1').replace('(3, 4', '(3,-4'), 'latin1');
    }
    for (const [path, problem] of [
      ...[0, 4, 50].map((length) => [`cut${length}`, `cut short: it has ${length} bytes, but its header`]),
      ['cut571', 'cut short: it has 571 bytes, but shape .3, 4, 37. needs 572'],
      ['future', 'version 4'],
      ['damaged', "no valid 'shape'"],
      ['axes', 'its shape has 20002 axes, but an array may have at most 64'],
      ['vast', "no valid 'shape'"],
      ['quad.npy', "type '<f16'"],
      ['text.npy', "type '<U1'"],
      ['objects.npy', "type '.O'"],
      ['records.npy', 'records'],
      ['archive.npz', 'unzip it'],
    ])
      assert.throws(() => world.loadArray(path), refused(path, problem));
    const odd = (options) => (world.rank === 1 ? options : {});
    assert.throws(() => world.loadArray('f8-0.npy', odd({ size: [4, 1, 1] })), /leaves the array of shape/);
    assert.throws(() => world.loadArray('f8-0.npy', odd({ start: [0] })), /start must have 3 entries/);
    assert.throws(() => world.loadArray('f8-0.npy', odd({ into: new Int8Array(444) })), /file's type/);
  },

  'a save with a gap, an overlap or a mismatch leaves the old file'(world) {
    const { rank, size } = world;
    const before = fs.readFileSync('scalar.npy');
    const two = new Float64Array(2);
    for (const [data, options, problem] of [
      [two, { shape: [2 * size + 1], start: [2 * rank] }, /each element must be in exactly one block/],
      [two, { shape: [2 * size], start: [rank] }, /ranks \d and \d overlap/],
      [two, { shape: [2 * size], start: [2 * rank + 1] }, /leaves the array/],
      [two, { shape: [size, 3], start: [rank, 0], size: [1, 3] }, /block has 2 elements/],
      [two, { shape: [2 * size], start: rank === 0 ? [0] : undefined }, /gave no start/],
      [two, { shape: rank === 0 ? [2, size] : [size, 2] }, /disagree/],
      [rank === 0 ? two : new Int8Array(2), {}, /disagree[^]*f8[^]*i1/],
      [rank === 1 ? [1, 2] : two, {}, /scalar.npy: block must be a typed array/],
      [new Int8Array(2), { complex: true }, /complex elements need/],
    ])
      assert.throws(() => world.saveArray('scalar.npy', data, options), problem);
    assert.deepEqual(fs.readFileSync('scalar.npy'), before);
    assert.throws(
      () => world.saveArray('none/x.npy', two),
      mpiError('MPI_ERR_NO_SUCH_FILE', /^none.x.npy: /),
    );
  },

  'a save goes through a link, keeps the permissions, and removes the drafts of dead processes'(world) {
    const name = new DraftNames().newName();
    const drafts = [process.ppid, 2 ** 30].map((pid) => name.replace(/\d+-\w*\.tmp$/, `${pid}-a.tmp`));
    if (world.rank === 0) {
      fs.writeFileSync('private', '', { mode: 0o600 });
      for (const draft of drafts) fs.writeFileSync(draft, '');
      fs.symlinkSync('private', 'link: 1');
    }
    world.saveArray('link: 1', Int8Array.of(world.rank));
    assert.deepEqual([...world.loadArray('private').data], range(world.size));
    assert.equal(fs.statSync('private').mode & 0o777, 0o600);
    assert.deepEqual(
      fs.readdirSync('.').filter((name) => name.startsWith('.')),
      [drafts[0]],
    );
  },
});
