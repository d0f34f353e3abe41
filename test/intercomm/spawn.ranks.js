// Two parents. The argument is worker.c, compiled.
const assert = require('node:assert/strict');
const { realpathSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { pathToFileURL } = require('node:url');
const { PROC_NULL, ROOT } = require('napmpi');
const { mpiError } = require('../mpi/support.js');
const { cases } = require('../support/cases.js');
const { checkCollectives } = require('./collectives.js');

const worker = join(__dirname, 'worker.js');
const rootOf = ({ rank }) => (rank === 0 ? ROOT : PROC_NULL);
const oversubscribe = true;
const refused = (pattern) => mpiError('MPI_ERR_SPAWN', pattern);

cases(module, {
  async 'collectives with the children, and a merged communicator that can do all'(world) {
    const workers = world.spawn(worker, { count: 2, args: ['full'], oversubscribe });
    assert.deepEqual([workers.remoteSize, workers.remoteGroup().intersection(world.group()).size], [2, 0]);
    for (const awaited of [false, true]) await checkCollectives(workers, 0, awaited);
    await require(worker).useMerged(workers, world, false);
    workers.disconnect();
  },

  "the root's args, env, cwd and flags arrive as they are"(world) {
    const args = ['', ' a  b ', '-n', ':', "'$HOME`id`\\0101", 'é\n=;', 'x'.repeat(5000)];
    const execArgv = ['--stack-size=900'];
    const options = {
      args: ['describe', ...args],
      env: { TEXT: args.join(), UNWANTED: undefined },
      cwd: tmpdir(),
      execArgv,
    };
    const workers =
      world.rank === 1
        ? world.spawn(pathToFileURL(worker), { ...options, root: 1, oversubscribe })
        : world.spawn('', { root: 1 });
    const expected = {
      args,
      text: args.join(),
      unwanted: undefined,
      cwd: realpathSync(tmpdir()),
      flags: execArgv,
    };
    assert.deepEqual(workers.gatherValue(null, rootOf(world)), world.rank === 0 ? [expected] : undefined);
    workers.disconnect();
  },

  'a program that cannot run, or ends before init(), makes spawn throw on all parents'(world) {
    for (const [program, options, pattern] of [
      ['missing.js', {}, /missing\.js, since there is no such file/],
      ['missing', { mixed: true }, /no such program/],
      [join(__dirname, 'worker.c'), { mixed: true }, /not executable/],
      [process.argv[2], {}, /pass mixed: true/],
      [worker, { info: { ['k'.repeat(300)]: 'v' } }, /the library refuses info/],
      [worker, { cwd: worker }, /cwd must be a folder/],
      [
        worker,
        { count: 2, args: ['throwsEarly'] },
        /spawned rank 1 .* threw before it called init\(\):\nError: a bad start/,
      ],
      [worker, { args: ['endsEarly'] }, /exited with status 0 before it called init/],
    ])
      assert.throws(() => world.spawn(program, { ...options, oversubscribe }), refused(pattern));
    for (const [options, pattern] of [
      [{ count: 0 }, /count must be/],
      [{ args: [1] }, /args\[0\] must be a string/],
      [{ env: { 'A B': '' } }, /names in env/],
      [{ args: ['x'.repeat(60_000)] }, /too long/],
    ])
      assert.throws(() => world.spawn(worker, { ...options, oversubscribe }), pattern);
  },

  'a program in C'(world) {
    const workers = world.spawn(process.argv[2], { count: 2, mixed: true, oversubscribe });
    workers.bcast(1.5, rootOf(world));
    assert.equal(workers.reduce(0, rootOf(world)), world.rank === 0 ? 4.5 : undefined);
    const merged = workers.merge();
    assert.equal(merged.group().difference(world.group()).compare(workers.remoteGroup()), 'ident');
    assert.equal(merged.allreduce(1), 5);
    merged.free();
    workers.disconnect();
  },

  'TypeScript, and a child with a child, which all end without disconnect()'(world) {
    const self = world.split(world.rank);
    const workers = self.spawn(world.rank === 0 ? join(__dirname, 'typed-worker.ts') : worker, {
      args: ['nested'],
      oversubscribe,
    });
    assert.deepEqual(workers.recvValue(0), [42, ['deep']][world.rank]);
  },
});
