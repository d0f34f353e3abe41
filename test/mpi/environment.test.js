const { spawn, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { launchCommand } = require('../../dist/launch/command.js');
const { cpuQuota } = require('../../dist/mpi/host/control-groups.js');
const { memoryLeft } = require('../../dist/mpi/host/memory-left.js');
const { MPIS, finish, launch, testCases } = require('../support/mpi.js');

const cwd = path.join(__dirname, '..', '..');
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'napmpi-cgroup-'));
afterAll(() => fs.rmSync(scratch, { recursive: true }));

function treeWith(files) {
  const root = fs.mkdtempSync(path.join(scratch, 'tree-'));
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
    fs.writeFileSync(path.join(root, name), `${text}\n`);
  }
  return root;
}

const v1 = (group, quota) => ({
  [`${group}/cpu.cfs_quota_us`]: quota,
  [`${group}/cpu.cfs_period_us`]: 100000,
});

describe.each(MPIS)('%s', (mpi) => testCases(mpi, 3, require.resolve('./environment.ranks.js')));

(MPIS.includes('openmpi') ? test : test.skip)(
  'Open MPI with a core to each rank does not yield',
  async () => {
    const program =
      "require('napmpi').init(); String(require('./dist/binding/load.js').addon.libraryYields())";
    expect((await launch('openmpi', 1, ['-p', program], { cwd })).stdout).toBe('false\n');
  },
);

test.each([
  ['v2 in a container', '0::/\n', { 'cpu.max': '150000 100000' }, 1.5],
  ['v2 without a limit', '0::/a\n', { 'a/cpu.max': 'max 100000' }, undefined],
  ['v2, tightest above', '0::/a/b\n', { 'a/cpu.max': '100000 50000', 'a/b/cpu.max': '800000 100000' }, 2],
  ['v1', '3:cpuset:/other\n2:cpu,cpuacct:/a\n0::/\n', { ...v1('cpu', -1), ...v1('cpu/a', 300000) }, 3],
  ["v1 in a container, which sees the host's path", '1:cpuacct,cpu:/docker/1f\n', v1('cpu', 50000), 0.5],
  ['v1 without a limit', '1:cpu:/\n', v1('cpu', -1), undefined],
  ['no cgroups', '', {}, undefined],
])('the CPU quota is read: %s', (_, membership, files, cpus) => {
  expect(cpuQuota(membership, treeWith(files))?.cpus).toBe(cpus);
});

test.each([
  ['0::/job/step/task', { 'job/memory.max': '1000', 'job/step/task/memory.max': 'max' }, 1000],
  [
    '0::/job/step',
    {
      'job/memory.max': '1000',
      'job/memory.stat': 'anon 300\nfile 600\nshmem 50\n',
      'job/step/memory.max': '900',
    },
    650,
  ],
  [
    '4:memory:/job/step\n0::/',
    {
      'memory/job/memory.limit_in_bytes': '1000',
      'memory/job/memory.stat': 'rss 1\ntotal_rss 200\ntotal_shmem 100\n',
    },
    700,
  ],
  ['0::/job', { 'job/memory.max': 'max', 'job/memory.stat': 'anon 300\n' }, os.totalmem()],
])('the memory left to %j, with %j', (membership, files, bytes) => {
  expect(memoryLeft(membership, treeWith(files))).toBe(bytes);
});

const UNSHARE = process.getuid() === 0 ? ['--mount'] : ['--mount', '--map-root-user'];
const canMount =
  spawnSync('unshare', [...UNSHARE, 'mount', '--bind', scratch, '/sys/fs/cgroup']).status === 0;

(canMount && os.availableParallelism() > 1 ? test.concurrent : test.skip).each([
  [1.5, true],
  [2, false],
])('two ranks under a quota of %d CPUs are oversubscribed: %s', async (cpus, expected) => {
  const tree = treeWith({ 'cpu.max': `${cpus * 100000} 100000`, ...v1('cpu', cpus * 100000) });
  const program = `const { handle } = require('napmpi').init().team;
    String(require('./dist/mpi/host/discover.js').discoverHost(handle).oversubscribed)`;
  const { file, args, env } = launchCommand(2, [process.execPath, '-p', program], MPIS[0]);
  const mounted = ['sh', '-c', 'mount --bind "$0" /sys/fs/cgroup && exec "$@"', tree];
  const job = await finish(spawn('unshare', [...UNSHARE, ...mounted, file, ...args], { env, cwd }));
  expect(job.stdout).toBe(`${expected}\n${expected}\n`);
});

(canMount ? test : test.skip)('a shared array or window beyond the memory limit is refused', async () => {
  const tree = treeWith({ 'memory.max': 2 ** 20, 'memory/memory.limit_in_bytes': 2 ** 20 });
  const program = `const world = require('napmpi').init();
    for (const call of ['sharedArray', 'createWindow'])
      assert.throws(() => world[call](Float64Array, 2 ** 20), /the job has only 1.0 MiB of memory left/);`;
  const wrapper = ['unshare', ...UNSHARE, 'sh', '-c', 'mount --bind "$0" /sys/fs/cgroup && exec "$@"', tree];
  expect(await launch(MPIS[0], 1, ['-e', program], { cwd, wrapper })).toMatchObject({ status: 0 });
});
