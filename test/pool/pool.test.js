const { execFile } = require('node:child_process');
const { promisify } = require('node:util');
const { MPIS, launch, testCases } = require('../support/mpi.js');

const program = require.resolve('./pool.ranks.js');
const endings = require.resolve('./endings.js');

test('with plain node, the same cases pass', async () => {
  const env = { ...process.env, NAPMPI_MPI: MPIS[0] };
  const { stdout, stderr } = await promisify(execFile)(process.execPath, [program], { env, timeout: 60_000 });
  expect(stdout.match(/^passed on 1 ranks/gm)).toHaveLength(require(program).names.length);
  expect(stderr).not.toMatch(/Warning/);
});

test.concurrent('a timer that a task has left open is named', async () => {
  const stopAtReport = (launcher) =>
    launcher.stderr.on('data', (text) => /cannot end/.test(text) && launcher.kill());
  const job = await launch(MPIS[0], 2, [endings, 'timer'], { timeoutMs: 60_000, onStart: stopAtReport });
  expect(job.stderr).toMatch(/rank 1 still has 1 timer/);
});

describe.each(MPIS)('%s', (mpi) => {
  describe('on 3 ranks', () => testCases(mpi, 3, program));

  test.concurrent('a long task is no stall, and rank 0 may exit from the callback', async () => {
    const job = await launch(mpi, 3, [endings, 'long', 'managerExits'], { env: { NAPMPI_WARN: '1' } });
    expect(job.status).toBe(0);
    expect(job.stderr).not.toMatch(/[Ii]recv/);
  });

  test.concurrent.each([
    ['taskExits', /task 'exit' on the input at index 0: { seed: 4 }.*rank 1 has called process\.exit/s],
    ['taskCrashes', /rank 1 was running the task 'crash' on the input at index 777/],
    ['uncaught', /Error: task broke\n\s+at .*endings\.js/],
  ])('%s ends the job with a report', async (name, report) => {
    const job = await launch(mpi, 2, [endings, name]);
    expect(job.status).not.toBe(0);
    expect(job.stderr).toMatch(report);
  });
});
