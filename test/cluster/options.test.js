const { startCluster } = require('./support.js');

test.each([
  ['--nodes 0 -- true', /--nodes.*whole number from 1 to 250/],
  ['--ppn 3,,2 -- true', /--ppn.*such as 3,1,2/],
  ['--nodes 2 --ppn 3,1,2 -- true', /--ppn lists 3 nodes but --nodes is 2/],
  ['--ppn 4 -- true', /--nodes is missing/],
  ['--nodes 200 --ppn 200 -- true', /40000 ranks.*at most 1024/],
  ['--nodes 2 --delay -1 -- true', /--delay.*milliseconds/],
  ['--nodes 2 --bandwidth 100 -- true', /--bandwidth.*such as 100mbit/],
  ['--nodes 2 --mpi lam -- true', /--mpi.*openmpi, mpich/],
  ['--node 2 -- true', /unknown option '--node'/],
  ['--nodes 2', /the command is missing/],
])('refuses %s', async (line, message) => {
  const { status, stderr } = await startCluster(line.split(' ')).ended;
  expect(stderr).toMatch(message);
  expect(status).toBe(1);
});

test('--check names a missing tool and its package', async () => {
  const { status, stderr } = await startCluster(['--check'], { env: { PATH: __dirname } }).ended;
  expect(stderr).toMatch(/bash is not on the PATH.*Debian: bash/);
  expect(status).toBe(1);
});
