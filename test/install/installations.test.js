// Which library a prebuilt addon gets. The files are empty, since nothing is loaded; release.test.js loads them.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { projectWith } = require('./project.js');
const { folderWith } = require('./support.js');

const MPICH = ['bin/mpiexec.hydra', 'lib/libmpi.so.12'];
const OPEN_MPI = ['bin/mpiexec', 'bin/ompi_info', 'lib64/libmpi.so.40'];
const HYDRA = { PMI_FD: '5', PMI_RANK: '1', PMI_SIZE: '4', MPI_LOCALNRANKS: '2' };
const SRUN = { SLURM_STEP_NUM_TASKS: '4', PMI_FD: '5', PMI_RANK: '1', PMI_SIZE: '4' };

function prefixWith(files, prefix = folderWith()) {
  for (const file of files.map((name) => path.join(prefix, name))) {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, '', { mode: 0o755 });
  }
  return fs.realpathSync(prefix);
}

const prebuilt = () => prefixWith(['mpich-abi.node', 'openmpi-abi.node']);
const project = projectWith({});
const bundled = prefixWith(MPICH, path.join(project, 'node_modules', 'napmpi-mpich'));
fs.writeFileSync(path.join(bundled, 'package.json'), '{}');
const [mpich, openmpi, mvapich] = [MPICH, OPEN_MPI, ['lib/libmpi.so.0']].map((files) => prefixWith(files));
const bin = (prefix) => path.join(prefix, 'bin');

/** The value of an expression in a process with only these variables, or the error that it throws. */
function evaluate(expression, env, parent = []) {
  const program = `try { console.log(JSON.stringify(${expression})) } catch (e) { console.log(JSON.stringify(e.message)) }`;
  const [file, ...args] = [...parent, process.execPath, '-e', program];
  const cwd = path.join(project, 'node_modules', 'napmpi', 'dist');
  const options = { cwd, env: { NAPMPI_ADDON_DIR: prebuilt(), ...env }, encoding: 'utf8' };
  return JSON.parse(spawnSync(file, args, options).stdout);
}

const choice = (env, parent) => evaluate("require('./binding/select.js').selectAddon()", env, parent);
const library = (env, parent) => choice(env, parent).installation.library;
const launcher = (env) => evaluate("require('./launch/command.js').launchCommand(2, []).file", env);

/** A shell under the name of this launcher, which stays to be the parent of the command. */
function asLauncher(prefix, name) {
  fs.copyFileSync('/bin/sh', path.join(bin(prefix), name));
  return [path.join(bin(prefix), name), '-c', '/bin/sh -c \'"$@"; :\' sh "$@"; :', 'sh'];
}

test("a rank takes its launcher's library, whatever the paths hold", () => {
  const own = prefixWith(MPICH);
  const env = { ...HYDRA, PATH: bin(mpich), LD_LIBRARY_PATH: `${mvapich}/lib` };
  expect(choice(env, asLauncher(own, 'hydra_pmi_proxy'))).toMatchObject({
    file: expect.stringMatching(/mpich-abi\.node$/),
    installation: { library: `${own}/lib/libmpi.so.12`, reason: expect.stringContaining('hydra_pmi_proxy') },
  });
});

test('Open MPI 5 is taken at its word', () => {
  const env = { OMPI_COMM_WORLD_SIZE: '2', OMPI_LIBDIR_LOC: `${openmpi}/lib64` };
  expect(library(env)).toBe(`${openmpi}/lib64/libmpi.so.40`);
});

test('under srun, LD_LIBRARY_PATH comes before the PATH', () => {
  expect(library({ ...SRUN, PATH: bin(mpich), LD_LIBRARY_PATH: `${mvapich}/lib` })).toBe(
    `${mvapich}/lib/libmpi.so.0`,
  );
  expect(library({ ...SRUN, PATH: bin(mpich) })).toBe(`${mpich}/lib/libmpi.so.12`);
});

test('napmpi run takes the first MPI on the PATH, and in one folder Open MPI', () => {
  expect(launcher({ PATH: `${bin(mpich)}:${bin(openmpi)}` })).toBe(`${mpich}/bin/mpiexec.hydra`);
  const both = prefixWith([...MPICH, ...OPEN_MPI]);
  expect(launcher({ PATH: bin(both) })).toBe(`${both}/bin/mpiexec`);
});

test("only Open MPI 4's launcher is kept off epoll, without which the ranks of version 5 do not start", () => {
  const old = prefixWith(['bin/orterun', ...OPEN_MPI.slice(1)]);
  fs.symlinkSync('orterun', path.join(bin(old), 'mpiexec'));
  const setting = "require('./launch/command.js').launchCommand(2, []).env.EVENT_NOEPOLL ?? null";
  expect([old, openmpi, mpich].map((each) => evaluate(setting, { PATH: bin(each) }))).toEqual([
    '1',
    null,
    null,
  ]);
});

test('a link to a launcher leads to its library', () => {
  const view = folderWith();
  fs.symlinkSync(`${mpich}/bin/mpiexec.hydra`, path.join(view, 'mpiexec.hydra'));
  expect(library({ PATH: view })).toBe(`${mpich}/lib/libmpi.so.12`);
});

test('a launcher is started from its real folder, as Open MPI needs where /bin is a link', () => {
  const root = prefixWith(['lib/libmpi.so.40']);
  fs.symlinkSync(bin(openmpi), bin(root));
  expect(launcher({ LD_LIBRARY_PATH: `${root}/lib` })).toBe(`${openmpi}/bin/mpiexec`);
});

describe('napmpi-mpich', () => {
  test('serves where no MPI has a launcher', () => {
    expect(library({})).toBe(`${bundled}/lib/libmpi.so.12`);
    expect(launcher({ LD_LIBRARY_PATH: `${mvapich}/lib` })).toBe(`${bundled}/bin/mpiexec.hydra`);
  });

  test("gives way to the machine's own MPI, of either family", () => {
    expect(library({ PATH: bin(openmpi) })).toBe(`${openmpi}/lib64/libmpi.so.40`);
    expect(launcher({ PATH: bin(mpich) })).toBe(`${mpich}/bin/mpiexec.hydra`);
  });

  test.each([
    ['srun', SRUN],
    ['srun, with NAPMPI_MPI set', { ...SRUN, NAPMPI_MPI: 'mpich' }],
    ["another MPICH's mpiexec", HYDRA],
  ])('never serves a rank of %s', (_, env) => {
    expect(choice(env).installation?.library ?? 'none').not.toContain(bundled);
  });
});

test('NAPMPI_MPI_LIBRARY and NAPMPI_MPI_PREFIX replace the search', () => {
  const file = `${openmpi}/lib64/libmpi.so.40`;
  expect(choice({ PATH: bin(mpich), NAPMPI_MPI_LIBRARY: file })).toMatchObject({
    mpi: 'openmpi',
    installation: { library: file, launcher: `${openmpi}/bin/mpiexec` },
  });
  expect(library({ PATH: bin(mpich), NAPMPI_MPI_PREFIX: openmpi })).toBe(file);
});

test('the install script remembers NAPMPI_MPI_PREFIX, and compiles nothing', () => {
  const NAPMPI_ADDON_DIR = prebuilt();
  const script = path.join(__dirname, '..', '..', 'scripts', 'build-native.js');
  const env = { NAPMPI_ADDON_DIR, NAPMPI_MPI_PREFIX: openmpi };
  const install = spawnSync(process.execPath, [script, '--installing'], { env, encoding: 'utf8' });
  expect(install).toMatchObject({ status: 0, stderr: '' });
  expect(launcher({ NAPMPI_ADDON_DIR, PATH: bin(mpich) })).toBe(`${openmpi}/bin/mpiexec`);
});

test('a compiled addon comes before a prebuilt one', () => {
  const NAPMPI_ADDON_DIR = prefixWith(['mpich.node'], prebuilt());
  expect(choice({ NAPMPI_ADDON_DIR, PATH: bin(mpich) })).toEqual({
    mpi: 'mpich',
    file: `${NAPMPI_ADDON_DIR}/mpich.node`,
  });
});

test.each([
  ['a missing library', { NAPMPI_MPI_LIBRARY: '/no/libmpi.so' }, /\/no\/libmpi\.so, which does not exist/],
  [
    'an empty prefix',
    { NAPMPI_MPI_PREFIX: folderWith() },
    /no library of any MPI in .*NAPMPI_MPI_PREFIX names/,
  ],
  [
    'a prefix of the other family',
    { ...HYDRA, NAPMPI_MPI_PREFIX: openmpi },
    /finds a library only of Open MPI/,
  ],
])('%s is refused with the reason', (_, env, reason) => {
  expect(choice(env)).toMatch(reason);
});
