// Installs the last commit into empty projects, with no prebuilt addons, and compiles and runs it there.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { pathToFileURL } = require('node:url');
const { Command } = require('commander');
const { MPIS, PACKAGE_ROOT } = require('../../dist/binding/cures.js');
const { choice, integer, list } = require('../../dist/cli/options.js');
const { environment, nodeOfVersion, programName } = require('./machine.js');
const { run, step } = require('./steps.js');

const MPI_SETS = { none: [], mpich: ['mpich'], openmpi: ['openmpi'], both: ['mpich', 'openmpi'] };
// The last two install the tarball with scripts blocked, and then follow the error's cure or use cmake-js.
const ROUTES = ['tarball', 'git', 'blocked', 'cmake'];
const SLOW = { seconds: 1800 };
const tool = (name) => path.join(PACKAGE_ROOT, 'node_modules', '.bin', name);

const options = new Command('matrix.js')
  .option('--nodes <list>', 'major versions of Node', list(integer(20, 99)), [20, 22, 24])
  .option('--mpis <list>', 'the MPIs installed', list(choice(Object.keys(MPI_SETS))), Object.keys(MPI_SETS))
  .option('--routes <list>', 'ways to install', list(choice(ROUTES)), ROUTES)
  .option('--work <folder>', 'keeps the Nodes, the tarball and the projects here, for another run')
  .parse()
  .opts();
const work = path.resolve(options.work ?? fs.mkdtempSync(path.join(os.tmpdir(), 'napmpi-matrix-')));
if (!options.work) process.on('exit', () => fs.rmSync(work, { recursive: true }));

const commit = run(['git', 'rev-parse', 'HEAD'], { cwd: PACKAGE_ROOT }).trim();
const gitUrl = `git+${pathToFileURL(PACKAGE_ROOT)}#${commit}`;
const tarball = path.join(work, `${commit}.tgz`);

function pack() {
  const cwd = fs.mkdtempSync(path.join(work, 'clone-'));
  run(['git', 'clone', '--quiet', PACKAGE_ROOT, cwd]);
  fs.symlinkSync(path.join(PACKAGE_ROOT, 'node_modules'), path.join(cwd, 'node_modules'));
  run(['npm', 'pack'], { cwd, ...SLOW });
  const packed = fs.readdirSync(cwd).find((name) => name.endsWith('.tgz'));
  run([tool('publint'), 'run', '--strict', packed], { cwd });
  fs.renameSync(path.join(cwd, packed), tarball);
}

function install(route, mpis, inProject) {
  const blocked = route === 'blocked' || route === 'cmake';
  const source = route === 'git' ? gitUrl : tarball;
  inProject(['npm', 'install', '--prefer-offline', source, ...(blocked ? ['--ignore-scripts'] : [])], SLOW);
  if (route === 'blocked') {
    const [, cure] = /Build it with\n(.*)/.exec(inProject(['node', 'ranks.mjs'], { fails: true }));
    inProject(['sh', '-c', cure], { ...SLOW, fails: mpis.length === 0 });
  }
  for (const mpi of route === 'cmake' ? mpis : []) {
    const where = ['--directory', 'node_modules/napmpi', '--out', `build-${mpi}`];
    const wrapper = inProject(['sh', '-c', `command -v ${programName('mpicc', mpi, mpis)}`]).trim();
    inProject([tool('cmake-js'), 'compile', ...where, `--CDMPI_C_COMPILER=${wrapper}`], SLOW);
  }
}

function use(major, mpis, inProject) {
  const cli = 'node_modules/.bin/napmpi';
  inProject(['node', 'without-mpi.mjs']);
  inProject([cli, 'doctor', '--timeout', '100'], { fails: mpis.length === 0 });
  if (mpis.length === 0) {
    assert.match(
      inProject(['node', 'ranks.mjs'], { fails: true }),
      /apt-get install[^]*dnf install[^]*brew install/,
    );
    assert.match(inProject([cli, 'model']), /nap/);
  }
  for (const mpi of mpis) {
    const mpiexec = [programName('mpiexec', mpi, mpis), '-n', '2'];
    const answer = new RegExp(`Node v${major}\\..*, ${MPIS[mpi].title} .*: ranks 2, sum 3`);
    assert.match(inProject([...mpiexec, 'node', 'ranks.mjs']), answer);
    assert.match(inProject([...mpiexec, cli, 'bench', '--sizes', '8', '--algorithms', 'nap,mpi']), /nap/);
  }
}

/** With no @types/node and no skipLibCheck, as in an empty project. */
function checkTypes(cwd, inProject) {
  fs.copyFileSync(path.join(cwd, 'typed.mts'), path.join(cwd, 'typed.cts'));
  inProject([tool('tsc'), '--noEmit', '--strict', '--module', 'nodenext', 'typed.mts', 'typed.cts'], SLOW);
}

let typesChecked = false;

function checkCell(major, mpiSet, route) {
  const mpis = MPI_SETS[mpiSet];
  const folder = fs.mkdtempSync(path.join(work, `${major}-${mpiSet}-${route}-`));
  const env = environment(path.join(folder, 'path'), nodeOfVersion(work, major), mpis);
  const cwd = path.join(folder, 'my project');
  fs.cpSync(path.join(__dirname, 'project'), cwd, { recursive: true });
  fs.writeFileSync(path.join(cwd, 'package.json'), '{}');
  const inProject = (command, more) => run(command, { cwd, env, ...more });
  install(route, mpis, inProject);
  use(major, mpis, inProject);
  if (!typesChecked) step('the types resolve from ESM and CommonJS', () => checkTypes(cwd, inProject));
  typesChecked = true;
  if (!options.work) fs.rmSync(folder, { recursive: true });
}

fs.mkdirSync(work, { recursive: true });
if (fs.existsSync(tarball) || step('npm pack and publint', pack)) {
  for (const major of options.nodes) {
    for (const mpiSet of options.mpis) {
      for (const route of options.routes) {
        step(`Node ${major}, MPI: ${mpiSet}, ${route}`, () => checkCell(major, mpiSet, route));
      }
    }
  }
}
