const { once } = require('node:events');
const { setTimeout: sleep } = require('node:timers/promises');
const { describeOnCluster, startCluster } = require('./support.js');

// Namespaces do the cleaning, whichever the MPI, so each is interrupted in only one way.
for (const [mpi, signal] of [
  ['openmpi', 'SIGINT'],
  ['mpich', 'SIGKILL'],
]) {
  describeOnCluster(mpi, 'the end of a cluster', () => {
    const start = (script) => startCluster(['--nodes', '2', '--mpi', mpi, '--', 'sh', '-c', script]);

    test("passes on a failed rank's exit status", async () => {
      const job = start('[ "$(uname -n)" = node1 ] || exit 7');
      expect((await job.ended).status).toBe(7);
      job.expectNothingLeft();
    });

    test(`leaves nothing after ${signal}, even of ranks that resist`, async () => {
      const job = start('trap "" INT TERM; setsid sleep 600 & echo started; sleep 600');
      const failed = job.ended.then(({ stderr }) => `it ended early: ${stderr}`);
      expect(String(await Promise.race([once(job.child.stdout, 'data'), failed]))).toMatch(/^started/);
      expect(job.processes().length).toBeGreaterThan(5);
      if (signal === 'SIGINT') {
        process.kill(-job.child.pid, signal); // Ctrl-C reaches the whole process group.
        expect((await job.ended).status).toBe(130);
      } else {
        job.child.kill(signal);
        expect((await job.ended).signal).toBe(signal);
        // No one is left to wait while the kernel ends the processes.
        for (let tries = 0; tries < 100 && job.processes().length > 0; tries++) await sleep(50);
      }
      job.expectNothingLeft();
    });
  });
}
