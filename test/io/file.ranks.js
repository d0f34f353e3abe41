// Takes a scratch folder as its argument. node:fs is the reference.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { join } = require('node:path');
const { pathToFileURL } = require('node:url');
const { mpiError, pattern, range, ring } = require('../mpi/support.js');
const { cases } = require('../support/cases.js');
const { onFirst } = require('./support.js');

const at = (name) => join(process.argv[2], name);

function using(world, path, flags, use) {
  const file = world.openFile(path, flags);
  use(file);
  file.close();
}

const about = (path, code, problem) => (error) => {
  assert.ok(error.message.startsWith(`${path}: `), error.message);
  return mpiError(code, problem)(error);
};

cases(module, {
  'independent and collective calls put bytes where they are told'(world) {
    const { next } = ring(world);
    const length = 100_003;
    for (const form of ['', 'All']) {
      using(world, at('bytes'), 'w+', (file) => {
        file[`writeAt${form}`](pattern(length + 5, world.rank).subarray(5), world.rank * length);
        file.sync();
        assert.equal(file.size, world.size * length);
        const into = Buffer.alloc(length);
        assert.equal(file[`readAt${form}`](into, next * length), length);
        assert.deepEqual(into, pattern(length + 5, next).subarray(5));
      });
      const blocks = range(world.size, (rank) => pattern(length + 5, rank).subarray(5));
      assert.deepEqual(fs.readFileSync(at('bytes')), Buffer.concat(blocks));
    }
  },

  'a read at the end gives the whole elements that there are'(world) {
    onFirst(world, () => fs.writeFileSync(at('short'), Buffer.from(Int32Array.of(1, 2, 3).buffer, 0, 10)));
    using(world, at('short'), undefined, (file) => {
      for (const read of ['readAt', 'readAtAll']) {
        const into = Int32Array.of(-1, -1, -1);
        const expected = [1, 2].slice(world.rank);
        assert.equal(file[read](into, 4 * world.rank), expected.length);
        assert.deepEqual([...into], [...expected, -1, -1, -1].slice(0, 3));
        assert.equal(file[read](into, 1000), 0);
      }
    });
  },

  'ordered calls go in rank order, with any lengths, and append'(world) {
    const line = (rank, round) => Buffer.from(`${round}${rank}`.repeat(rank));
    const rounds = (count) => range(count, (round) => range(world.size, (rank) => line(rank, round))).flat();
    using(world, at('log'), 'w', (file) =>
      [0, 1].forEach((round) => file.writeOrdered(line(world.rank, round))),
    );
    using(world, at('log'), 'a', (file) => file.writeOrdered(line(world.rank, 2)));
    assert.deepEqual(fs.readFileSync(at('log')), Buffer.concat(rounds(3)));
    using(world, at('log'), 'r', (file) => {
      file.seek(Buffer.concat(rounds(2)).length);
      const into = Buffer.alloc(2 * world.rank);
      assert.equal(file.readOrdered(into), into.length);
      assert.deepEqual(into, line(world.rank, 2));
      assert.equal(file.readOrdered(into), 0);
      assert.equal(file.position, file.size);
    });
  },

  'positions reach past 4 GiB'(world) {
    const far = 5 * 2 ** 30 + 1;
    using(world, at('sparse'), 'w+', (file) => {
      file.writeAt(Float64Array.of(world.rank), far + 8 * world.rank);
      file.writeAtAll(Float64Array.of(10 + world.rank), far + 8 * (world.size + world.rank));
      file.seek(far + 16 * world.size);
      file.writeOrdered(Float64Array.of(20 + world.rank));
      const expected = Float64Array.from(
        [0, 10, 20].flatMap((base) => range(world.size, (rank) => base + rank)),
      );
      const [ours, nodes] = range(2, () => new Float64Array(3 * world.size));
      assert.equal(file.readAtAll(ours, far), ours.length);
      fs.readSync(fs.openSync(at('sparse')), nodes, 0, nodes.byteLength, far);
      assert.deepEqual([ours, nodes], [expected, expected]);
      file.truncate(3);
      assert.equal(file.size, 3);
    });
  },

  'a path is just a path'(world) {
    const deep = join('d'.repeat(200), 'e'.repeat(200));
    onFirst(world, () => fs.mkdirSync(at(deep), { recursive: true }));
    process.chdir(process.argv[2]);
    // Each rank's descriptors then have other numbers, which Open MPI would name semaphores after.
    range(5 * world.rank, () => fs.openSync('.'));
    const semaphores = () => fs.readdirSync('/dev/shm').filter((name) => name.startsWith('sem.OMPIO'));
    const before = semaphores();
    for (const path of [
      'a',
      'ufs:x',
      'run 12:30 é.bin',
      at('nfs:y'),
      join(deep, 'f'.repeat(255)),
      pathToFileURL('a b'),
    ]) {
      using(world, path, 'wx', (file) => file.writeOrdered(Uint8Array.of(world.rank)));
      assert.deepEqual([...fs.readFileSync(path)], range(world.size));
    }
    assert.ok(!fs.existsSync('x'));
    assert.deepEqual(
      semaphores().filter((name) => /_\d+$/.test(name) && !before.includes(name)),
      [],
    );
  },

  'all ranks get an error that names the file'(world) {
    onFirst(world, () => fs.writeFileSync(at('there'), 'old'));
    for (const [path, flags, code, problem] of [
      [at('none'), 'r', 'MPI_ERR_NO_SUCH_FILE', /no such file/],
      [at('none/x'), 'w', 'MPI_ERR_NO_SUCH_FILE', /no such file/],
      [at('there'), 'wx', 'MPI_ERR_FILE_EXISTS', /exists already/],
      [process.argv[2], 'r', 'MPI_ERR_BAD_FILE', /folder/],
      [process.argv[2], 'w', 'MPI_ERR_BAD_FILE', /folder/],
    ])
      assert.throws(() => world.openFile(path, flags), about(path, code, problem));
    assert.throws(
      () => world.openFile(at('there'), world.rank === 0 ? 'rw' : 'w'),
      /there: flags must be one of/,
    );
    assert.throws(() => world.openFile(world.rank === 0 ? 7 : 'x'), /path must be a string/);

    const one = Uint8Array.of(1);
    const file = world.openFile(at('there'));
    for (const call of [() => file.writeAt(one, 0), () => file.writeOrdered(one), () => file.truncate(0)])
      assert.throws(call, about(at('there'), 'MPI_ERR_ACCESS', /not opened to write/));
    assert.throws(() => file.readAtAll(one, world.rank === 0 ? -1 : 0), /there: position must be/);
    assert.throws(() => file.readAt([1], 0), { name: 'TypeError', message: /into must be a typed array/ });
    assert.throws(() => file.readAt(one), { name: 'TypeError', message: /position must be/ });
    file.close();
    file.close();
    assert.throws(() => file.readAt(one, 0), about(at('there'), 'MPI_ERR_FILE', /closed/));
    assert.equal(fs.readFileSync(at('there'), 'utf8'), 'old');
  },

  'ranks that differ in the path or the call are told so'(world) {
    const mismatch = (text) => mpiError('NAPMPI_ERR_MISMATCH', text);
    assert.throws(() => world.openFile(at(`own${world.rank}`), 'w'), mismatch(/own0[^]*own1/));
    using(world, at('both'), 'w+', (file) => {
      const call = world.rank === 0 ? 'readAtAll' : 'writeAtAll';
      assert.throws(() => file[call](new Uint8Array(1), 0), mismatch(/readAtAll[^]*writeAtAll/));
    });
  },

  'replaceFile shows the old contents until all the new ones are there'(world) {
    onFirst(world, () => fs.writeFileSync(at('report'), 'old'));
    const result = world.replaceFile(at('report'), (file) => {
      file.writeOrdered(Buffer.from(String(world.rank)));
      file.close();
      file.writeOrdered(Buffer.from('.'));
      assert.equal(fs.readFileSync(at('report'), 'utf8'), 'old');
      return file;
    });
    assert.equal(fs.readFileSync(at('report'), 'utf8'), '012...');
    assert.throws(() => result.size, /closed/);
  },

  'replaceFile fails on all ranks and keeps the old file, wherever one rank stops'(world) {
    const own = new SyntaxError('the input is bad');
    const writing = (stop) => (file) => {
      for (const round of range(3)) {
        if (world.rank === 1 && round === stop) throw own;
        if (round < 2) file.writeOrdered(Buffer.from('new'));
      }
    };
    const stubborn = (file) =>
      range(2, () => assert.throws(() => file.writeOrdered(world.rank ? Buffer.of(1) : 1)));
    const fromOne = (error) =>
      world.rank === 1 ? error === own : /input is bad .on rank 1/.test(error.message);
    for (const [write, problem] of [
      ...range(3, (stop) => [writing(stop), fromOne]),
      [(file) => world.rank > 0 && file.sync(), /disagree/],
      [stubborn, /data must be a typed array/],
      [async () => undefined, /do not make it async/],
      ['text', /write must be a function/],
    ])
      assert.throws(() => world.replaceFile(at('report'), write), problem);
    assert.equal(fs.readFileSync(at('report'), 'utf8'), '012...');
    assert.deepEqual(
      fs.readdirSync(at('.')).filter((name) => name.endsWith('.tmp')),
      [],
    );
  },

  'all ranks read one file, though another job replaces it as they open it'(world) {
    onFirst(world, () => ['live', 'next'].forEach((name) => fs.writeFileSync(at(name), name)));
    const { openSync } = fs;
    fs.openSync = (...args) => {
      const descriptor = openSync(...args);
      fs.openSync = openSync;
      if (world.rank === 0) fs.renameSync(at('next'), at('live'));
      if (world.rank === 0) fs.appendFileSync(at('live'), '!');
      return descriptor;
    };
    using(world, at('live'), 'r', (file) => assert.equal(file.size, 'next!'.length));
  },

  'a file may stay open to the end'(world) {
    world.openFile(at('open'), 'w').writeOrdered(Uint8Array.of(world.rank));
    assert.deepEqual([...fs.readFileSync(at('open'))], range(world.size));
  },
});
