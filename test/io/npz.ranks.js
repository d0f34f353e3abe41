// Takes a folder that numpy_side.py has filled, and leaves files there for it to check.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const fc = require('fast-check');
const { subarray } = require('napmpi');
const { crcOfTerms, crcTermAt } = require('../../dist/mpi/io/numpy/checksum.js');
const { formatHeader } = require('../../dist/mpi/io/numpy/npy-header.js');
const { encodeScalar } = require('../../dist/mpi/io/numpy/scalars.js');
const { directory, localHeader } = require('../../dist/mpi/io/numpy/zip-write.js');
const { mpiError, range } = require('../mpi/support.js');
const { cases } = require('../support/cases.js');
const { TYPES, blockOf, onFirst, tiling, whole } = require('./support.js');

const SCALARS = { step: 120, dt: -0, seed: 5n, large: 2n ** 64n - 1n, done: true, note: 'π 🌊', blank: '' };
const refused = (path, problem) => mpiError('NAPMPI_ERR_FORMAT', new RegExp(`^${path}: .*${problem}`));

cases(module, {
  'what np.savez and np.savez_compressed write loads, in blocks or whole'(world) {
    process.chdir(process.argv[2]);
    const shape = [3, 4, 37];
    const block = [
      whole(shape),
      { start: [1, 1, 2], size: [2, 2, 34] },
      { start: [0, 3, 36], size: [3, 1, 0] },
    ][world.rank];
    const names = Object.keys(TYPES).map((code, index) => `${code}-${index % 4}`);
    const rows = ([ny, nx]) => ({ start: [world.rank, 7], size: [ny - 3, nx - 9] });
    for (const path of ['plain.npz', 'compressed.npz', 'zip64.npz']) {
      const wanted = {
        ...Object.fromEntries(names.map((name) => [name, block])),
        long: rows,
        objects: false,
      };
      const { long, arr_0: first, ...loaded } = world.loadArrays(path, wanted);
      assert.deepEqual(loaded, {
        ...Object.fromEntries(
          names.map((name) => {
            const [code] = name.split('-');
            return [name, { data: blockOf(code, shape, block), shape, ...block, complex: code[0] === 'c' }];
          }),
        ),
        ...{ step: 7, huge: 2n ** 62n, dt: 0.5, half: 1.5, done: false, title: 'Größe 🌊' },
      });
      assert.deepEqual(long.data, blockOf('f8', [600, 500], rows([600, 500])));
      assert.deepEqual(first.data, blockOf('i2', [5], whole([5])));
      assert.throws(() => world.loadArrays(path), refused(path, `'objects'.*pass . "objects": false`));
    }
  },

  'any tilings save as one file, and load on another number of ranks'(world) {
    const picks = fc.array(fc.nat(1000), { minLength: 16, maxLength: 16 });
    const shapes = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1, maxLength: 4 });
    const trials = fc.sample(fc.record({ shape: shapes, saving: picks, loading: picks }), {
      seed: 17,
      numRuns: 24,
    });
    // Ranges and gaps of all lengths take different ways to their checksum.
    for (const width of [33, 64, 129, 1000])
      trials.push({ ...trials[0], shape: [3, width], saving: range(16, (i) => 1 + 10 * i) });
    const arrays = trials.map((trial, number) => {
      const code = Object.keys(TYPES)[number % 12];
      return { ...trial, code, name: `saved-${code}-${trial.shape.join('x')}-${number}` };
    });
    const byName = (make) => Object.fromEntries(arrays.map((array) => [array.name, make(array)]));
    const blocks = byName(({ code, shape, saving }) => {
      const block = tiling(shape, world.size, saving)[world.rank];
      return { data: blockOf(code, shape, block), shape, ...block, complex: code[0] === 'c' };
    });
    world.saveArrays('ours.npz', { ...blocks, ...SCALARS, 'saved-u1-3-é': Buffer.of(world.rank) });
    const pair = world.split(world.rank < 2 ? 0 : 1);
    const own = ({ shape, loading }) => tiling(shape, pair.size, loading)[pair.rank];
    const loaded = pair.loadArrays('ours.npz', byName(own));
    for (const array of arrays)
      assert.deepEqual(loaded[array.name].data, blockOf(array.code, array.shape, own(array)));
    for (const [name, value] of Object.entries(SCALARS)) assert.equal(loaded[name], value);
    pair.free();
    world.saveArrays('none.npz', {});
    assert.deepEqual(world.loadArrays('none.npz'), {});
  },

  'an array that knows its place is saved and filled without its ghosts'(world) {
    const field = (fill) => {
      const data = new Float64Array(16).map((_, index) => fill(index));
      const interior = subarray(data, { shape: [4, 4], start: [1, 1], size: [2, 2] });
      return {
        data,
        interior,
        shape: [2, 2 * world.size],
        start: [0, 2 * world.rank],
        size: [2, 2],
        stride: [4, 1],
      };
    };
    const value = (index) => 100 * world.rank + index;
    const [u, v, w] = [field(value), field(() => -1), field(() => -1)];
    world.saveArrays('field.npz', { u, ['__proto__']: 3 });
    world.saveArray('field.npy', u);
    assert.deepEqual(Object.keys(world.loadArrays('field.npz', { u: v })), ['u', '__proto__']);
    world.loadArray('field.npy', w);
    const expected = field((index) => ([5, 6, 9, 10].includes(index) ? value(index) : -1)).data;
    assert.deepEqual([v.data, w.data], [expected, expected]);
    assert.deepEqual([...world.loadArrays('field.npz').u.data.subarray(0, 4)], [5, 6, 105, 106]);
    assert.throws(
      () => world.loadArrays('field.npz', { u: { ...v, shape: [9, 9] } }),
      /array 'u': it has shape .2, 6./,
    );
  },

  'headers reach past 4 GiB'(world) {
    // A sparse file stands in for a save of that size. Its long array is all zeros.
    const [length, header] = [5 * 2 ** 30, formatHeader('u1', [5 * 2 ** 30])];
    onFirst(world, () => {
      const [descriptor, members] = [fs.openSync('sparse.npz', 'w'), []];
      let position = 0;
      for (const [name, bytes, size] of [
        ['long.npy', header, header.length + length],
        ['step.npy', encodeScalar(120).bytes, 136],
      ]) {
        const member = {
          name,
          position,
          size,
          comment: '',
          crc: crcOfTerms([crcTermAt(bytes, 0, size)], size),
        };
        const lead = Buffer.concat([localHeader(member), bytes]);
        fs.writeSync(descriptor, lead, 0, lead.length, position);
        position += lead.length - bytes.length + size;
        members.push(member);
      }
      const end = directory(members, position);
      fs.writeSync(descriptor, end, 0, end.length, position);
    });
    const { long, step } = world.loadArrays('sparse.npz', { long: { start: [length - 2] } });
    assert.deepEqual([long.shape, [...long.data], step], [[length], [0, 0], 120]);
  },

  'a damaged file is refused on all ranks, with the cause'(world) {
    const spoil = (from, to, change) => fs.writeFileSync(to, change(fs.readFileSync(from)));
    const flip = (bytes, at) => bytes.fill(bytes[at] ^ 1, at, at + 1);
    onFirst(world, () => {
      spoil('field.npz', 'flipped.npz', (bytes) => flip(bytes, 200));
      spoil('field.npz', 'cut.npz', (bytes) => bytes.subarray(0, -5));
      spoil('field.npz', 'astray.npz', (bytes) => flip(bytes, bytes.length - 4));
      spoil('compressed.npz', 'torn.npz', (bytes) => flip(bytes, bytes.indexOf('long.npy') + 3000));
    });
    const columns = { u: { start: [0, 2 * world.rank], size: [2, 2] } };
    for (const [path, wanted, problem] of [
      ['flipped.npz', {}, "array 'u'.*checksum"],
      ['flipped.npz', columns, "array 'u'.*checksum"],
      ['cut.npz', {}, 'cut short'],
      ['astray.npz', {}, 'past its own end'],
      ['torn.npz', { objects: false }, "array 'long': the archive is damaged"],
      ['bzip2.npz', {}, 'method 12'],
      ['field.npy', {}, 'read it with loadArray'],
    ])
      assert.throws(() => world.loadArrays(path, wanted), refused(path, problem));
    assert.throws(() => world.loadArrays('field.npz', { v: {} }), /no array 'v'; it has 'u', '__proto__'/);
    assert.throws(() => world.loadArrays('field.npz', { u: world.rank > 0 && {} }), /disagree/);
  },

  'whatever byte is changed, a load gives the same values or a clear error'(world) {
    const alone = world.split(world.rank);
    const path = `changed-${world.rank}.npz`;
    for (const source of ['field.npz', 'small.npz']) {
      const [good, expected] = [fs.readFileSync(source), Object.values(alone.loadArrays(source))];
      for (const at of range(good.length).filter((index) => index % (2 * world.size) === world.rank)) {
        fs.writeFileSync(path, good.with(at, good[at] ^ 0x84));
        let loaded;
        try {
          loaded = Object.values(alone.loadArrays(path));
        } catch (error) {
          assert.equal(error.code, 'NAPMPI_ERR_FORMAT', error.stack);
          continue;
        }
        assert.deepEqual(loaded, expected, `byte ${at} of ${source}`);
      }
    }
    alone.free();
  },

  'a save that any rank gets wrong leaves the old file'(world) {
    const before = fs.readFileSync('field.npz');
    const two = new Float64Array(2);
    for (const [arrays, problem] of [
      [{ step: world.rank }, /disagree[^]*'step' as the number 0[^]*number 1/],
      [{ [`u${world.rank}`]: two }, /disagree[^]*u0[^]*u1/],
      [{ u: world.rank === 0 ? 1 : two }, /disagree/],
      [
        { u: two, v: { data: two, shape: [2], start: [0] } },
        /array 'v': the blocks of ranks . and . overlap/,
      ],
      [{ u: world.rank === 1 ? [1, 2] : two }, /array 'u': it must be a typed array/],
      [{ u: { data: two, sise: [2] } }, /array 'u': unknown option 'sise'/],
      [{ seed: 2n ** 64n }, /does not fit 64 bits/],
      [{ '': 1 }, /name must be/],
      [[two], /arrays must be an object/],
    ])
      assert.throws(() => world.saveArrays('field.npz', arrays), problem);
    assert.deepEqual(fs.readFileSync('field.npz'), before);
  },
});
