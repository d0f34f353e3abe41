const { once } = require('node:events');
const { setTimeout: sleep } = require('node:timers/promises');
const { describeOnCluster, startCluster } = require('./support.js');

for (const mpi of ['openmpi', 'mpich']) {
  describeOnCluster(mpi, 'the end of a cluster', () => {
    const start = (script) => startCluster(['--nodes', '2', '--mpi', mpi, '--', 'sh', '-c', script]);

    async function startStubbornJob() {
      const job = start('trap "" INT TERM; setsid sleep 600 & echo started; sleep 600');
      await once(job.child.stdout, 'data');
      expect(job.processes().length).toBeGreaterThan(5);
      return job;
    }

    test("passes on a failed rank's exit status", async () => {
      const job = start('[ "$(uname -n)" = node1 ] || exit 7');
      expect((await job.ended).status).toBe(7);
      job.expectNothingLeft();
    });

    test('leaves nothing after Ctrl-C', async () => {
      const job = await startStubbornJob();
      process.kill(-job.child.pid, 'SIGINT');
      expect((await job.ended).status).toBe(130);
      job.expectNothingLeft();
    });

    test('leaves nothing after SIGKILL', async () => {
      const job = await startStubbornJob();
      job.child.kill('SIGKILL');
      expect((await job.ended).signal).toBe('SIGKILL');
      // No one is left to wait while the kernel ends the processes.
      for (let tries = 0; tries < 100 && job.processes().length > 0; tries++) await sleep(50);
      job.expectNothingLeft();
    });
  });
}
