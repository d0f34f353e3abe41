const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { findProgram } = require('../../scripts/cluster-parts/requirements.js');
const { MPIS } = require('../support/mpi.js');
const { describeOnCluster, startCluster } = require('./support.js');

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

describeOnCluster(MPIS[0], 'a kernel that refuses a setting of the links', () => {
  let folder;
  beforeAll(() => {
    folder = fs.mkdtempSync(path.join(os.tmpdir(), 'napmpi-ip-'));
    const ip = findProgram('ip', `${process.env.PATH}:/usr/sbin:/sbin`);
    const script = `#!/bin/sh\n[ "$1" = -batch ] || exec ${ip} "$@"\necho 'Error: out of range.' >&2\nexit 1\n`;
    fs.writeFileSync(path.join(folder, 'ip'), script, { mode: 0o755 });
  });
  afterAll(() => fs.rmSync(folder, { recursive: true }));

  test.each(['--check', '--nodes 2 -- true'])('fails %s, with the reason', async (line) => {
    const env = { PATH: `${folder}:${process.env.PATH}` };
    const { status, stderr } = await startCluster(['--mpi', MPIS[0], ...line.split(' ')], { env }).ended;
    expect(stderr).toMatch(/out of range\.\ncluster: the nodes could not be set up/);
    expect(status).toBe(1);
  });
});
