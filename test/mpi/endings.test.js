const path = require('node:path');
const { MPIS, launch } = require('../support/mpi.js');

/** Runs a function's source on every rank. */
function run(mpi, ranks, program) {
  const source = `const mpi = require('napmpi'); (${program})(mpi.init(), mpi, require('node:assert/strict'))`;
  return launch(mpi, ranks, ['--expose-gc', '-e', source], { cwd: path.join(__dirname, '..', '..') });
}

describe.each(MPIS)('%s', (mpi) => {
  test('a pending request keeps the process alive', async () => {
    const job = await run(mpi, 2, (world) => {
      if (world.rank === 0) world.irecvValue(1).then(console.log);
      else setTimeout(() => world.sendValue('late', 0), 200);
    });
    expect(job).toMatchObject({ status: 0, stdout: 'late\n' });
  });

  test('a failure that nobody looks at is reported once, and fails the job', async () => {
    const job = await run(mpi, 1, async (world, mpi, assert) => {
      const [seenLate] = [3, 4].map((length) => world.irecv(new Int8Array(length)));
      await Promise.all([8, 8].map((length) => world.isend(new Int8Array(length), 0)));
      await new Promise((resolve) => setTimeout(resolve, 20));
      globalThis.gc();
      assert.throws(() => seenLate.wait(), /longer than buffer/);
      console.log('reached the end');
    });
    expect(job).toMatchObject({ status: 1, stdout: expect.stringContaining('reached the end') });
    expect(job.stderr.match(/never awaited.*/g)).toEqual([expect.stringContaining('holds 4 × int8')]);
  });

  test('waitAny ends the job when all that could end it have exited', async () => {
    const job = await run(mpi, 2, (world, mpi) => {
      if (world.rank === 0) mpi.waitAny([world.irecvValue(1), world.irecv(new Int8Array(1))]);
    });
    expect(job.status).toBe(1);
    expect(job.stderr).toMatch(/waits in waitAny.*rank 1 has exited/);
  });

  test('after finalize, calls are refused and pending requests fail', async () => {
    const job = await run(mpi, 1, async (world, mpi, assert) => {
      const data = new Int8Array(1);
      const persistent = world.sendInit(data, 0);
      const pending = world.irecvValue();
      const awaited = pending.catch((error) => error.code);
      mpi.finalize();
      for (const call of [
        ...['send', 'isend', 'recv', 'irecv', 'sendValue', 'bcast', 'igather'].map(
          (name) => () => world[name](data, 0),
        ),
        ...['iprobe', 'mprobe', 'recvValue', 'ibarrier', 'bcastValue', 'group'].map(
          (name) => () => world[name](),
        ),
        () => persistent.start(),
        () => pending.test(),
        () => mpi.waitAll([pending]),
      ]) {
        assert.throws(call, { code: 'NAPMPI_ERR_STATE' });
      }
      console.log(await awaited);
    });
    expect(job).toMatchObject({ status: 0, stdout: 'NAPMPI_ERR_STATE\n' });
  });
});
