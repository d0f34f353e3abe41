const { mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { compileWith } = require('../support/compile.js');
const { MPIS, launch, testCases } = require('../support/mpi.js');
const { LOOPBACK, abilitiesOf, alone, survivors } = require('./support.js');

const env = { ...LOOPBACK, UNWANTED: 'a spawn removes this' };
const examples = join(__dirname, '..', '..', 'examples');
const folder = mkdtempSync(join(tmpdir(), 'napmpi-intercomm-'));
afterAll(() => rmSync(folder, { recursive: true }));

const outcome = ({ status, stdout, stderr }) => (status === 0 ? stdout : stderr);
const START = "const { ROOT, init } = require('napmpi'); const world = init();";
/** Spawns two workers in a role, and names them and their launcher. */
const spawning = (role) =>
  `${START} const workers = world.spawn(${JSON.stringify(join(__dirname, 'worker.js'))}, { count: 2, args: ['${role}'] }); ` +
  "console.log('pids', workers.gatherValue(null, ROOT).flat().join(' '), 'are up');";
const whenUp = (child, act) => child.stdout.on('data', (text) => /\d are up/.test(text) && act());

describe.each(MPIS)('%s', (mpi) => {
  const { ports, spawns } = abilitiesOf(mpi);
  const only = (applies, what) => (applies ? what : what.skip);

  describe('two groups of one world', () => {
    const skip = ports ? [] : ['two groups meet at a port'];
    // MPICH spins when ranks outnumber cores.
    testCases(mpi, mpi === 'mpich' ? 3 : 5, require.resolve('./groups.ranks.js'), { env, skip });
  });

  test('the example that couples two groups', async () => {
    const job = await launch(mpi, 3, [join(examples, 'coupled.js')], { env });
    expect(outcome(job)).toBe('air 15.000, sea 15.000\n');
  });

  only(!spawns, test)('a library that cannot spawn says so at once', async () => {
    const { stderr } = await alone(mpi, [join(examples, 'spawn.js')]).ended;
    expect(stderr).toMatch(/MPICH 4\.0\S* cannot spawn processes.* Use Open MPI/);
  });

  only(!ports, test)('a library without ports says so', async () => {
    const { stderr } = await alone(mpi, ['-e', `${START} require('napmpi').openPort()`]).ended;
    expect(stderr).toMatch(/cannot open ports.* Use Open MPI/);
  });

  only(mpi === 'openmpi', test)('a spawn without a free slot throws, and the job goes on', async () => {
    const program = `${START} try { world.spawn('examples/spawn.js', { count: 2 }) } catch (e) { console.log(e.message) }`;
    const strict = { OMPI_MCA_rmaps_base_oversubscribe: '0', PRTE_MCA_rmaps_default_mapping_policy: 'slot' };
    const job = await launch(mpi, 1, ['-e', program], {
      env: { ...env, ...strict },
      launcherArgs: ['--host', 'localhost:2'],
    });
    expect(outcome(job)).toMatch(/has 2 slots and uses 1\..* oversubscribe: true/);
  });

  only(spawns, describe)('spawn', () => {
    const inC = join(folder, `${mpi}-worker`);
    beforeAll(() => compileWith(mpi, join(__dirname, 'worker.c'), inC));

    describe('under mpiexec', () =>
      testCases(mpi, 2, require.resolve('./spawn.ranks.js'), { env, args: [inC] }));

    test('the example, from plain node, with a profile and a trace for each world', async () => {
      const profiled = { NAPMPI_PROFILE: '1', NAPMPI_TRACE: join(folder, `${mpi}.json`) };
      const job = await alone(mpi, [join(examples, 'spawn.js')], { env: profiled }).ended;
      expect(Number(/about (\S+)/.exec(outcome(job))?.[1])).toBeCloseTo(Math.PI, 10);
      const traces = readdirSync(folder).filter((name) => name.startsWith(`${mpi}.`));
      expect(traces).toEqual([`${mpi}.json`, `${mpi}.spawn-0-1.json`]);
      const [manager, workers] = traces.map((name) => readFileSync(join(folder, name), 'utf8'));
      for (const call of ['spawn', 'bcast', 'reduce', 'disconnect'])
        expect(manager).toContain(`"name":"${call}`);
      expect(workers).toContain('"name":"reduce');
      expect(manager + workers).not.toMatch(/gather/);
    });

    test("the recipe's manager and worker", async () => {
      const page = readFileSync(join(examples, '..', 'docs', 'recipes', 'spawn.md'), 'utf8');
      const [manager, worker] = page.match(/(?<=```javascript\n)[^]*?(?=```)/g);
      const cwd = mkdtempSync(join(folder, 'recipe-'));
      const here = (code) => code.replace("'napmpi'", JSON.stringify(require.resolve('../../dist/index.js')));
      writeFileSync(join(cwd, 'worker.js'), here(worker));
      expect(outcome(await alone(mpi, ['-e', here(manager)], { cwd }).ended)).toBe('600\n');
    });

    // These mostly sleep, so they run side by side.
    test.concurrent('the REPL waits at its exit for children that still work', async () => {
      const { child, ended } = alone(mpi, ['-i']);
      child.stdin.write(`${spawning('lingers')}\n`);
      whenUp(child, () => child.stdin.end('workers.disconnect()\n.exit\n'));
      const job = await ended;
      expect([job.status, job.stdout.match(/the last word/g)?.length, await survivors(job)]).toEqual([
        0,
        2,
        [],
      ]);
    });

    test.concurrent('Ctrl-C in a blocking call of the REPL ends all, with a report', async () => {
      // The REPL evaluates its lines like this.
      const line =
        "require('vm').runInThisContext(\"console.log('0 is waiting'); workers.recvValue(0)\", { breakOnSigint: true })";
      const { child, ended } = alone(mpi, ['-e', spawning('computes') + line]);
      child.stdout.on(
        'data',
        (text) => /is waiting/.test(text) && setTimeout(() => child.kill('SIGINT'), 500),
      );
      const job = await ended;
      expect(job.stderr).toMatch(/a blocking call was interrupted/);
      expect(await survivors(job)).toEqual([]);
    });

    test.concurrent.each(['SIGINT', 'SIGKILL'])('%s to a lone parent ends its children', async (signal) => {
      const { child, ended } = alone(mpi, ['-e', `${spawning('computes')} workers.recvValue(0)`]);
      whenUp(child, () => child.kill(signal));
      expect(await survivors(await ended)).toEqual([]);
    });

    test.concurrent.each([
      [
        'children that wait for a parent that has left',
        'waits',
        '',
        /spawned rank \d waits in recvValue with parent rank 0, tag 4, but parent rank 0 has exited/,
      ],
      [
        'a call that the children skip',
        'leaves',
        'workers.barrier()',
        /spawned rank 1 exited after \d+ collective calls.* barrier\(\) between two groups/,
      ],
      ['a child that throws', 'throws', 'workers.recvValue(0)', /spawned rank \d is exiting with status 1/],
      ['a parent that throws', 'computes', 'throw new Error()', /rank 0 is exiting with status 1/],
    ])('%s: the job ends with a report', async (_, role, rest, report) => {
      const job = await alone(mpi, ['-e', spawning(role) + rest]).ended;
      expect(job.stderr).toMatch(report);
      expect(job.status).not.toBe(0);
      expect(await survivors(job)).toEqual([]);
    });

    test.concurrent.each([
      ['early', /has ended before it started MPI/],
      ['late', /has failed|MPI_Abort/i],
    ])('a program in C that ends %s ends the job with a report', async (when, report) => {
      const program = `${START} world.spawn(${JSON.stringify(inC)}, { mixed: true, args: ['${when}'] }).recv(new Int32Array(1))`;
      const job = await alone(mpi, ['-e', program]).ended;
      expect(job.stderr).toMatch(report);
      expect(job.status).not.toBe(0);
    });
  });
});
