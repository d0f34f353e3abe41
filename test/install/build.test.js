// Nothing is compiled here; scripts/install-check/matrix.js does that.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { parseWrapperFlags } = require('../../dist/install/libraries.js');
const { projectWith } = require('./project.js');
const { ROOT, folderWith, node } = require('./support.js');

const BUILD = path.join(ROOT, 'scripts', 'build-native.js');
const MPICH_HEADER = '#define MPICH_VERSION "9.8.7"\n';
const OPEN_MPI_HEADER = [
  'OPEN_MPI 1',
  'OMPI_MAJOR_VERSION 9',
  'OMPI_MINOR_VERSION 1',
  'OMPI_RELEASE_VERSION 2',
]
  .map((macro) => `#define ${macro}\n`)
  .join('');

/** A folder with a compiler wrapper of this name, which points to this mpi.h. */
function fakeMpi(name, header) {
  const include = folderWith({ 'mpi.h': header });
  return folderWith({ [name]: `#!/bin/sh\necho 'cc -I"${include}" -lmpi'` });
}

function findLibraries(env) {
  const program = "JSON.stringify(require('./dist/install/libraries.js').findLibraries())";
  return JSON.parse(node(['-p', program], env).stdout);
}

test("a wrapper's flags are sorted, and its library folders become run paths", () => {
  const shown =
    'g++ -O2 -flto -I"/a b/include" -isystem /c -L /d -Xlinker -rpath -Xlinker /e -lmpi_cxx -lmpi\n';
  expect(parseWrapperFlags(shown)).toEqual({
    compileFlags: ['-I/a b/include', '-I/c'],
    linkFlags: ['-L/d', '-Wl,-rpath', '-Wl,/e', '-lmpi', '-Wl,-rpath,/d'],
  });
});

test('the first MPI of a family on the PATH wins, and its header names the family', () => {
  const module = fakeMpi('mpicc.mpich', OPEN_MPI_HEADER);
  const { libraries } = findLibraries({ PATH: `${module}:${process.env.PATH}` });
  expect(libraries.filter(({ mpi }) => mpi === 'openmpi')).toMatchObject([
    { title: 'Open MPI 9.1.2', wrapper: path.join(module, 'mpicc.mpich') },
  ]);
});

test.each(['MPICC', 'MPICXX'])('%s replaces the search', (variable) => {
  const wrapper = path.join(fakeMpi('wrap', MPICH_HEADER), 'wrap');
  expect(findLibraries({ [variable]: wrapper }).libraries).toMatchObject([{ title: 'MPICH 9.8.7', wrapper }]);
});

test('NAPMPI_MPI_PREFIX replaces the search, and a runtime without headers borrows those of MPICH', () => {
  const prefix = folderWith();
  fs.cpSync(fakeMpi('mpicc', OPEN_MPI_HEADER), path.join(prefix, 'bin'), { recursive: true });
  expect(findLibraries({ NAPMPI_MPI_PREFIX: prefix }).libraries).toMatchObject([{ title: 'Open MPI 9.1.2' }]);

  const runtime = folderWith();
  const mpiexec = '#!/bin/sh\necho "Intel(R) MPI Library for Linux* OS, Version 2021.9 Build 1"';
  fs.cpSync(folderWith({ mpiexec }), path.join(runtime, 'bin'), { recursive: true });
  fs.cpSync(folderWith({ 'libmpi.so.12': '' }), path.join(runtime, 'lib'), { recursive: true });
  const MPICC = path.join(fakeMpi('mpicc', MPICH_HEADER), 'mpicc');
  expect(findLibraries({ NAPMPI_MPI_PREFIX: runtime, MPICC }).libraries).toMatchObject([
    {
      mpi: 'mpich',
      title: 'Intel MPI 2021.9',
      compileFlags: [expect.stringMatching(/^-I/)],
      linkFlags: [`${runtime}/lib/libmpi.so.12`, `-Wl,-rpath,${runtime}/lib`],
    },
  ]);
});

test.each([
  [[], 1],
  [['--installing'], 0],
])('with no MPI, the build %j gives the commands and status %i', (args, expected) => {
  const { status, stderr } = node([BUILD, ...args], { PATH: folderWith(), NAPMPI_ADDON_DIR: folderWith() });
  expect(stderr).toMatch(/apt-get install[^]*dnf install[^]*brew install/);
  expect(status).toBe(expected);
});

test.each([
  ['an unknown name', ['lam'], () => ({}), /no MPI is called "lam"/],
  [
    'a missing wrapper',
    [],
    () => ({ MPICC: 'no-such-mpicc' }),
    /MPICC is no-such-mpicc, which is no program/,
  ],
  ['an empty prefix', [], () => ({ NAPMPI_MPI_PREFIX: folderWith() }), /holds no usable MPI: it has neither/],
  ['a missing compiler', [], () => ({ CXX: 'no-such-c++' }), /compiler no-such-c\+\+ is missing/],
  ['a foreign MPI', [], () => ({ MPICC: `${fakeMpi('cc', '')}/cc` }), /neither MPICH nor Open MPI/],
  ['a failing compiler', [], () => ({ CXXFLAGS: '-fno-such-flag' }), /no-such-flag[^]*did not build/],
])('%s fails the build with the reason', (_, args, env, reason) => {
  const { status, stderr } = node([BUILD, ...args], { NAPMPI_ADDON_DIR: folderWith(), ...env() });
  expect(stderr).toMatch(reason);
  expect(status).toBe(1);
});

let packed;

function packedFiles() {
  packed ??= execFileSync('npm', ['pack', '--dry-run', '--json', '--ignore-scripts'], { cwd: ROOT });
  return JSON.parse(packed)[0].files.map((file) => file.path);
}

test('every link in the docs leads to something that the package holds', () => {
  const files = packedFiles();
  const links = files
    .filter((file) => file.endsWith('.md'))
    .flatMap((page) =>
      (fs.readFileSync(path.join(ROOT, page), 'utf8').match(/(?<=\]\()(?!\w+:)[^)#\s]+(?=[)#])/g) ?? []).map(
        (link) => ({
          page,
          target: path.join(page, '..', link),
        }),
      ),
    );
  const isPacked = ({ target }) => files.some((file) => `${file}/`.startsWith(path.join(target, '/')));
  expect(links.length).toBeGreaterThan(100);
  expect(links.filter((link) => !isPacked(link))).toEqual([]);
});

test('node-gyp is borrowed from npm where the project has none', () => {
  const cwd = path.join(projectWith({}), 'node_modules', 'napmpi');
  const program = ['-p', "require('./dist/install/node-gyp.js').findNodeGyp()"];
  const { stdout } = node(program, { npm_config_node_gyp: undefined, NODE_PATH: undefined }, { cwd });
  expect(stdout.startsWith(ROOT)).toBe(false);
  expect(node([stdout.trim(), '--version']).stdout).toMatch(/^v\d+/);
});

test('the package holds what an install needs, and no build products of this machine', () => {
  const files = packedFiles();
  const needed = [
    'bin/napmpi.js',
    'dist/index.d.ts',
    'dist/install/build.js',
    'native/addon.cc',
    'binding.gyp',
  ];
  expect(files).toEqual(expect.arrayContaining([...needed, 'CMakeLists.txt', 'scripts/build-native.js']));
  expect(files.filter((file) => /^(addons|build|test)\//.test(file))).toEqual([]);
});
