// napmpi among Node's everyday tools.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { availableParallelism } = require('node:os');
const path = require('node:path');
const { buildSync } = require('esbuild');
const { MPIS, launch, libraryOf } = require('../support/mpi.js');
const { napmpiRun, projectWith } = require('./project.js');
const { folderWith, node } = require('./support.js');

const project = projectWith({
  'package.json': JSON.stringify({ scripts: { start: 'node app.js' } }),
  'app.js': "const w = require('napmpi').init(); const sum = w.allreduce(1); if (!w.rank) console.log(sum);",
  'parent.js':
    "process.exit(require('child_process').spawnSync(process.execPath, ['app.js'], { stdio: 'inherit' }).status);",
  'twice.sh': '#!/bin/sh\nnode app.js && node app.js',
  'before.js': "console.log(require('os').availableParallelism(), require('tty').isatty(1));",
});
const withMpich = MPIS.includes('mpich') ? test.concurrent : test.skip;

describe.each(MPIS)('%s', (mpi) => {
  test.concurrent('napmpi run takes a command that starts Node as a child', async () => {
    const job = await napmpiRun(project, mpi, ['-n', '2', 'npm', 'start', '--silent']);
    expect(job).toMatchObject({ status: 0, stdout: '2\n' });
  });

  test.concurrent('napmpi run leaves each rank all cores, and its output plain', async () => {
    const job = await napmpiRun(project, mpi, ['-n', '1', 'before.js']);
    expect(job.stdout).toBe(`${availableParallelism()} false\n`);
  });

  test.concurrent('output is plain under the bare launcher too', async () => {
    const job = await launch(mpi, 1, ['app.js'], { cwd: project, env: { TERM: 'xterm', CI: undefined } });
    expect(job.stdout).toBe('1\n');
  });

  test.concurrent('a second process on a rank works, or is told why not', async () => {
    const job = await napmpiRun(project, mpi, ['-n', '2', './twice.sh']);
    if (/^Open MPI [5-9]/.test(libraryOf(mpi)))
      return expect(job).toMatchObject({ status: 0, stdout: '2\n2\n' });
    expect(job.stdout).toMatch(/^2\n/);
    expect(job.stderr).toMatch(/another process has already started MPI as rank \d/);
    expect(job.status).not.toBe(0);
  });
});

withMpich("MPICH's bare mpiexec is given the cure for a child", async () => {
  const job = await launch('mpich', 2, ['parent.js'], { cwd: project });
  expect(job.stderr).toMatch(/did not reach this process.*napmpi run.*mpiexec -pmi-port/);
  expect(job.status).not.toBe(0);
});

// Intel MPI's launcher has no such flag.
const withPort = libraryOf('mpich').startsWith('Intel') ? test.skip : withMpich;

withPort('that cure works', async () => {
  const cured = await launch('mpich', 2, ['parent.js'], { cwd: project, launcherArgs: ['-pmi-port'] });
  expect(cured).toMatchObject({ status: 0, stdout: '2\n' });
});

withPort('under -pmi-port too, a second process on a rank works or is told why not', async () => {
  const twice = ['sh', '-c', '"$@" && "$@"', 'sh'];
  const job = await launch('mpich', 2, ['app.js'], {
    cwd: project,
    launcherArgs: ['-pmi-port'],
    wrapper: twice,
  });
  expect(job.stdout + job.stderr).toMatch(
    /^2\n(2\n$|[^]*another process has already started MPI as rank \d)/,
  );
});

withMpich('a second process is refused while the first still runs', async () => {
  const program = `
    const env = { ...process.env };
    const socket = Number(env.PMI_FD);
    require('napmpi').init();
    const stdio = ['ignore', 'inherit', 'inherit', socket];
    child_process.spawnSync(process.execPath, ['app.js'], { stdio, env: { ...env, PMI_FD: '3' } });`;
  const job = await launch('mpich', 1, ['-e', program], { cwd: project });
  expect(job).toMatchObject({ status: 0, stderr: expect.stringContaining('already started MPI as rank 0') });
});

test("napmpi run prefers Open MPI, as scripts/setup's benchmark then does", () => {
  const program = ['-p', "require('./dist/launch/command.js').preferredMpi()"];
  const both = folderWith({ 'mpich.node': '', 'openmpi.node': '' });
  expect(node(program, { NAPMPI_ADDON_DIR: both }).stdout).toBe('openmpi\n');
  expect(node(program, { NAPMPI_ADDON_DIR: folderWith({ 'mpich.node': '' }) }).stdout).toBe('mpich\n');
});

test('the addon loads without V8 and libuv, as under Bun: it needs only weak symbols of theirs', () => {
  const file = node(['-p', "require('./dist/binding/select.js').selectAddon().file"], {
    NAPMPI_MPI: MPIS[0],
  }).stdout.trim();
  const symbols = execFileSync('nm', ['--dynamic', '--undefined-only', file], { encoding: 'utf8' });
  expect(symbols).toMatch(/ w _ZN2v8/);
  expect(symbols.match(/ U (_ZNK?2v8|uv_).*/g)).toBeNull();
});

describe('a bundled program', () => {
  const bundle = (outfile) =>
    buildSync({
      absWorkingDir: project,
      entryPoints: ['app.js'],
      bundle: true,
      minify: true,
      platform: 'node',
      outfile,
    });

  test('finds the addon of the installed package', () => {
    const file = path.join(project, 'out', 'deep', 'app.js');
    bundle(file);
    expect(node([file], { NAPMPI_ADDON_DIR: undefined }, { cwd: '/' })).toMatchObject({
      status: 0,
      stdout: '1\n',
    });
  });

  test('is told to keep napmpi external where there is none', () => {
    const file = path.join(folderWith(), 'app.js');
    bundle(file);
    const { status, stderr } = node([file], { NAPMPI_ADDON_DIR: undefined }, { cwd: '/' });
    expect(stderr).toMatch(/^Error: napmpi has no addon.*Keep napmpi external/m);
    expect(status).toBe(1);
  });
});

test('plot needs no Vega beside the package, which carries its licences', () => {
  const ours = path.join(project, 'node_modules', 'napmpi');
  const program = "typeof require('./dist/plot/svg.js').renderSvg";
  expect(node(['-p', program], {}, { cwd: ours }).stdout).toBe('function\n');
  expect(fs.readFileSync(path.join(ours, 'dist/plot/vega-licences.txt'), 'utf8')).toMatch(
    /^vega-lite \d[^]*Redistribution/m,
  );
  expect(Object.keys(require('../../package.json').dependencies).join()).not.toContain('vega');
});
