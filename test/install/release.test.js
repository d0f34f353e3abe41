// Installs the tarballs of `npm run release` as a user would. `scripts/setup release` makes them and runs this.
const { execFileSync, spawn } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { gzipSync } = require('node:zlib');
const { MPIS, finish, launch, libraryOf } = require('../support/mpi.js');
const { bareRoot } = require('./bare-root.js');
const { folderWith } = require('./support.js');

const release = process.env.NAPMPI_TEST_RELEASE && path.resolve(process.env.NAPMPI_TEST_RELEASE);
const SKIPPED = ' (skipped: building them needs micromamba; run scripts/setup release)';
const { version } = require('../../package.json');

const PROGRAMS = {
  'package.json': '{}',
  'app.mjs': `import { init, library } from 'napmpi';
    const world = init();
    const sum = world.allreduce(world.rank + 1);
    if (world.rank === 0) console.log(library() + ': ' + sum);`,
  'app.ts': `import { init } from 'napmpi';
    enum Count { One = 1 }
    const sum: number = init().allreduce(Count.One);
    if (init().rank === 0) console.log(sum);`,
  'spawn.js': `const { init, parent } = require('napmpi');
    const world = init();
    const other = parent() ?? world.spawn(__filename, { count: 2 });
    if (!parent()) console.log('spawned ' + other.remoteSize);
    other.disconnect();`,
};

(release ? describe : describe.skip)(`the tarballs${release ? '' : SKIPPED}`, () => {
  const tarball = (name) => path.join(release, `${name}-${version}.tgz`);
  let cache, settings, project;

  function inRoot(cwd, command, env = {}) {
    const args = [...bareRoot([release, cache, cwd], { ...settings, ...env }), '--chdir', cwd, ...command];
    return finish(spawn('bwrap', args, { stdio: ['ignore', 'pipe', 'pipe'] }));
  }

  async function outputOf(cwd, ...command) {
    const { status, stdout, stderr } = await inRoot(cwd, command);
    if (status !== 0) throw new Error(`${command.join(' ')} gave status ${status}\n${stdout}${stderr}`);
    return stdout;
  }

  async function installed(...args) {
    const cwd = folderWith(PROGRAMS);
    await outputOf(cwd, 'npm', 'install', ...args);
    return cwd;
  }

  beforeAll(async () => {
    cache = folderWith();
    // This fills npm's cache, from which the installs in the root get the dependencies.
    const npm = (...args) =>
      execFileSync('npm', args, { cwd: folderWith(PROGRAMS), encoding: 'utf8' }).trim();
    npm('install', '--cache', cache, '--ignore-scripts', '--no-audit', tarball('napmpi'));
    const registry = npm('config', 'get', 'registry');
    settings = { npm_config_cache: cache, npm_config_registry: registry, npm_config_offline: 'true' };
    project = await installed(tarball('napmpi'), tarball('napmpi-mpich'));
  });

  describe('in a root with no compiler and no MPI', () => {
    const run = (...args) => outputOf(project, 'npx', 'napmpi', 'run', ...args);

    test('the root hides them', async () => {
      const list =
        "fs.readdirSync('/usr/bin').join(' ') + fs.readdirSync('/lib', { recursive: true }).filter((name) => /mpi/.test(name))";
      expect(await outputOf(project, 'node', '-p', list)).toBe('base64 bash env node npm npx sh sleep\n');
    });

    test('a program runs on four ranks, and alone', async () => {
      expect(await run('-n', '4', 'app.mjs')).toBe('MPICH 4.2.3: 10\n');
      expect(await outputOf(project, 'node', 'app.mjs')).toBe('MPICH 4.2.3: 1\n');
    });

    test('the benchmark runs', async () => {
      expect(await run('-n', '2', 'node_modules/napmpi/bench.js', '--sizes', '8,4096')).toMatch(
        /MPICH 4\.2\.3[^]*\bnap\b/,
      );
    });

    test('the commands and calls that use other packages run', async () => {
      fs.writeFileSync(path.join(project, 'rows.csv.gz'), gzipSync('a,b\n1,2\n'));
      const rows =
        "JSON.stringify([...require('napmpi/data').readCsv(require('napmpi').init(), 'rows.csv.gz')].length)";
      expect(await outputOf(project, 'node', '-p', rows)).toBe('1\n');
      await outputOf(
        project,
        'npx',
        'napmpi',
        'plot',
        '--machine',
        'blue-waters',
        '--nodes',
        '4',
        '--sizes',
        '8,64',
      );
      expect(fs.readFileSync(path.join(project, 'report', 'index.html'), 'utf8')).toContain('<svg');
    });

    test('TypeScript runs', async () => {
      expect(await run('-n', '2', 'app.ts')).toBe('2\n');
    });

    test('a program spawns, under the launcher and alone', async () => {
      expect(await run('-n', '1', 'spawn.js')).toBe('spawned 2\n');
      expect(await outputOf(project, 'node', 'spawn.js')).toBe('spawned 2\n');
    });

    test('the doctor says what was chosen, and why', async () => {
      expect(await outputOf(project, 'npx', 'napmpi', 'doctor')).toMatch(
        /addon .*prebuilds\/linux-x64\/mpich-abi\.node\n +library .*napmpi-mpich.*, since napmpi-mpich is installed[^]*No faults/,
      );
    });

    test('a rank of another launcher is refused, and does not become a world of one', async () => {
      const srun = { SLURM_STEP_NUM_TASKS: '4', PMI_RANK: '1', PMI_SIZE: '4' };
      expect(await inRoot(project, ['node', 'app.mjs'], srun)).toMatchObject({
        status: 1,
        stdout: '',
        stderr: expect.stringMatching(/srun --mpi=pmi2 started this process.*napmpi-mpich serves only/),
      });
    });

    test('without scripts, optional packages or napmpi-mpich, each error names what to add', async () => {
      const cwd = await installed('--ignore-scripts', '--omit=optional', tarball('napmpi'));
      expect((await inRoot(cwd, ['node', 'app.mjs'])).stderr).toContain('the package napmpi-mpich');
      await outputOf(cwd, 'npm', 'install', '--ignore-scripts', '--omit=optional', tarball('napmpi-mpich'));
      expect(await outputOf(cwd, 'npx', 'napmpi', 'run', '-n', '2', 'app.mjs')).toBe('MPICH 4.2.3: 3\n');
      expect(fs.readdirSync(path.join(cwd, 'node_modules/napmpi/dist/bundle')).join()).toContain('.bytecode');
      const { stderr } = await inRoot(cwd, ['npx', 'napmpi', 'run', '-n', '2', 'app.ts']);
      expect(stderr).toContain('needs the optional packages tsx and esbuild');
    });
  });

  describe.each(MPIS)("with this machine's %s", (mpi) => {
    test('the prebuilt addon takes the library of the launcher', async () => {
      const job = await launch(mpi, 2, ['app.mjs'], { cwd: project, env: { NAPMPI_ADDON_DIR: '' } });
      expect(job).toMatchObject({ status: 0, stdout: `${libraryOf(mpi)}: 3\n` });
    });
  });

  test("a library of the other ABI is refused, and Node's signals outlive the loading", async () => {
    const NAPMPI_MPI_LIBRARY = path.join(folderWith(), 'libmpi.so.40');
    const thief = `#include <signal.h>\n__attribute__((constructor)) void take(void) { signal(SIGUSR2, SIG_IGN); }`;
    execFileSync('gcc', ['-shared', '-fPIC', '-x', 'c', '-', '-o', NAPMPI_MPI_LIBRARY], { input: thief });
    const program = `
      const waiting = setTimeout(() => {}, 5000);
      process.on('SIGUSR2', () => (console.log('heard'), clearTimeout(waiting)));
      try { require('napmpi').init(); } catch (error) { console.log(error.message); }
      process.kill(process.pid, 'SIGUSR2');`;
    const job = await finish(
      spawn(process.execPath, ['-e', program], { cwd: project, env: { NAPMPI_MPI_LIBRARY } }),
    );
    expect(job.stdout).toMatch(/has another ABI[^]*heard/);
  });

  test('napmpi-mpich carries the licences of all that it contains', () => {
    const read = (name) => fs.readFileSync(path.join(project, 'node_modules', 'napmpi-mpich', name), 'utf8');
    expect(read('LICENSE')).toContain('Argonne National Laboratory');
    for (const name of ['hwloc', 'libfabric', 'json-c', 'yaksa'])
      expect(read(`licences/${name}.txt`)).toContain('Copyright');
  });
});
