// apt-get and sudo are mocks, and the PATH holds nothing else that could install.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { findPrograms } = require('../../dist/launch/programs.js');
const { ROOT, folderWith } = require('./support.js');

const mock = (body) => `#!/bin/sh\n${body}\n`;
const INSTALLERS = { 'apt-get': mock('echo "apt-get $*"'), sudo: mock('exec "$@"') };
const NPM = mock('echo "npm $*"; [ "$1" != test ] || exit 7');
const TOOLS = Object.fromEntries(
  ['g++', 'make', 'python3', 'ip', 'unshare', 'mount', 'ps', 'chromium', 'bwrap'].map((name) => [
    name,
    mock(''),
  ]),
);
const MPICH = { 'mpiexec.mpich': mock(''), 'mpicc.mpich': mock('echo "#define MPICH_VERSION 1"') };
const OPEN_MPI = { mpiexec: mock(''), mpicc: mock('echo "#define OPEN_MPI 1"') };

/** A copy of the script in a project of its own, as a function that runs it. */
function setupWith(programs) {
  const bin = folderWith({ npm: NPM, ...programs });
  for (const name of ['bash', 'cat', 'cmp', 'cp', 'dirname', 'env', 'node']) {
    fs.symlinkSync(findPrograms(name)[0], path.join(bin, name));
  }
  const project = folderWith({ 'package-lock.json': '{}' });
  const script = path.join(project, 'scripts', 'setup');
  fs.cpSync(path.join(ROOT, 'scripts', 'setup'), script);
  fs.mkdirSync(path.join(project, 'node_modules'));
  return (...args) => spawnSync(script, args, { env: { PATH: bin }, encoding: 'utf8', timeout: 60_000 });
}

test("setup test installs only what is missing, and ends with jest's status", () => {
  const { status, stdout, stderr } = setupWith({ ...INSTALLERS, ...TOOLS, ...OPEN_MPI })('test', '-t', 'sum');
  expect(stderr).toMatch(/^apt-get .* install -y --no-install-recommends mpich libmpich-dev$/m);
  expect(stdout).toBe('npm test -- -t sum\n');
  expect(status).toBe(7);
});

test('a rerun calls neither apt-get nor npm ci', () => {
  const setup = setupWith({ ...INSTALLERS, ...TOOLS, ...OPEN_MPI, ...MPICH });
  expect(setup('test').stderr).toContain('npm ci');
  const { stderr } = setup('test');
  expect(stderr).toContain('npm run --silent build');
  expect(stderr).not.toMatch(/apt-get|npm ci/);
});

test('setup test --prefix builds into a folder of its own, and needs no other MPI', () => {
  const prefix = folderWith();
  fs.cpSync(folderWith({ mpicc: mock('') }), path.join(prefix, 'bin'), { recursive: true });
  const npm = mock('echo "npm $* on $NAPMPI_MPI_PREFIX in $NAPMPI_ADDON_DIR"');
  const setup = setupWith({ ...INSTALLERS, ...TOOLS, npm });
  const { stdout, stderr } = setup('test', '--prefix', prefix, 'test/mpi');
  expect(stdout).toMatch(new RegExp(`^npm test -- test/mpi on ${prefix} in .*/build/prefixes/.+`));
  expect(stderr).not.toContain('apt-get');
  expect(setup('test', '--prefix').stderr).toContain('--prefix needs the folder of an MPI');
});

test('without apt-get, setup names what is missing', () => {
  const { status, stderr } = setupWith(TOOLS)('bench');
  expect(stderr).toMatch(/no apt-get here; install .* openmpi-bin libopenmpi-dev,/);
  expect(status).toBe(1);
});
