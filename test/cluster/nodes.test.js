const { ALLGATHER_ALGORITHMS, ALLREDUCE_ALGORITHMS } = require('../../dist/plan/index.js');
const { MPIS } = require('../support/mpi.js');
const { describeOnCluster, startCluster } = require('./support.js');

const NODES = [[0, 1, 2], [3], [4, 5]];
const ARGS = ['two words', `'single' "double"`, '$HOME `id` \\ *', ':', '', '-n', 'line\nbreak'];
const NOTE = `a "note"; it's $kept`;

for (const mpi of MPIS) {
  describeOnCluster(mpi, 'three uneven nodes', () => {
    let job;
    let report;
    beforeAll(async () => {
      const flags = `--ppn 3,1,2 --delay 1 --bandwidth 400mbit --mpi ${mpi}`.split(' ');
      job = startCluster([...flags, '--', process.execPath, 'ranks.js', ...ARGS], {
        cwd: __dirname,
        env: { NAPMPI_TEST_NOTE: NOTE },
      });
      const { status, stdout, stderr } = await job.ended;
      if (status !== 0) throw new Error(`the job ended with ${status}:\n${stdout}${stderr}`);
      report = JSON.parse(stdout);
    });

    test('nothing is left behind', () => job.expectNothingLeft());

    test('napmpi and MPI see the nodes, each with its own name and /dev/shm', () => {
      const expected = NODES.flatMap((ranks, node) =>
        ranks.map((_, localRank) => ({
          host: `node${node + 1}`,
          topology: { nodeCount: 3, node, localRank, localSize: ranks.length },
          sharedSize: ranks.length,
          sharedFiles: ranks.map((rank) => `rank-${rank}`),
        })),
      );
      expect(report.ranks).toMatchObject(expected);
    });

    test('every algorithm and auto match the reference, on both engines, small and large', () => {
      const checked = {
        allreduce: (ALLREDUCE_ALGORITHMS.length + 1) * 2 * 2,
        allgather: (ALLGATHER_ALGORITHMS.length + 1) * 2 * 2,
      };
      expect(report.ranks).toMatchObject(Array(6).fill({ checked }));
    });

    // Only lower bounds, which a busy machine cannot break.
    test('messages cross the links, no faster than the links allow', () => {
      const { small, large } = report.links;
      expect(small.ms).toBeGreaterThanOrEqual(4);
      expect(large.ms).toBeGreaterThanOrEqual(4 + (large.bytes * 8) / 400e3);
      expect(large.bytesOnLink).toBeGreaterThan(large.bytes);
    });

    test('arguments, directory and environment reach every rank', () => {
      const given = { args: ARGS, cwd: __dirname, note: NOTE, emulated: '1 ms links, 400 Mbit/s' };
      expect(report.ranks).toMatchObject(Array(6).fill(given));
    });
  });
}
