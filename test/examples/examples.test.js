const path = require('node:path');
const { MPIS, launch } = require('../support/mpi.js');

describe.each(MPIS)('%s', (mpi) => {
  async function output(ranks, name, args = [], env = {}) {
    const job = await launch(mpi, ranks, [path.join(__dirname, '..', '..', 'examples', name), ...args], {
      env,
    });
    expect({ status: job.status, stderr: job.status === 0 ? '' : job.stderr }).toEqual({
      status: 0,
      stderr: '',
    });
    return job.stdout;
  }

  test('hello', async () => {
    expect(await output(2, 'hello.js')).toMatch(
      /^Hello from rank 0 of 2 on \S+\nHello from rank 1 of 2 on \S+\n$/,
    );
  });

  test('pi', async () => {
    expect(Number(/about (\S+)/.exec(await output(3, 'pi.js'))[1])).toBeCloseTo(Math.PI, 10);
  });

  test.each([
    [4, 'nap', '2 × 2'],
    [3, 'rd', '3 × 1'],
  ])('conjugate gradients on %i ranks with %s', async (ranks, algorithm, dims) => {
    const text = await output(ranks, 'conjugate-gradients.js', ['--n', '17', '--algorithm', algorithm], {
      NAPMPI_PPN: '2',
    });
    expect(text).toContain(`17 × 17 cells on ${dims} ranks, algorithm ${algorithm}`);
    expect(Number(/largest error (\S+)/.exec(text)[1])).toBeLessThan(1e-9);
  });

  test('gradient descent', async () => {
    expect(await output(3, 'gradient-descent.js')).toBe('weights 2.000000 -3.000000 0.500000 1.000000\n');
  });

  test('manager and workers', async () => {
    expect(await output(3, 'manager-workers.mjs')).toBe('78498 primes below 1000000\n');
  });
});
