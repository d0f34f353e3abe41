const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const { useScratch } = require('../files/scratch.js');
const { MPIS, launch } = require('../support/mpi.js');
const { PROGRAMS, napmpi, readTrace, rowOf } = require('./support.js');

const scratch = useScratch();
const [firstMpi, lastMpi] = [MPIS[0], MPIS.at(-1)];

function expectAllRanksIn(file) {
  const trace = readTrace(file);
  for (const rank of [0, 1, 2]) {
    expect(trace.calls(rank, 'allreduce')).toHaveLength(5);
    expect(trace.spans(rank, 'last words')).toHaveLength(1);
  }
  expect(trace.calls(0).at(-1)).toMatchObject({ name: 'recv', args: { unfinished: true } });
  expect(fs.existsSync(`${file}.parts`)).toBe(false);
  return trace.otherData.failure;
}

describe('a job that fails', () => {
  test.each(MPIS)("leaves all ranks' events and the table when a rank throws, under %s", async (mpi) => {
    const env = { NAPMPI_TRACE: scratch(`${mpi}.json`), NAPMPI_PROFILE: '1' };
    const { status, stderr } = await launch(mpi, 3, [PROGRAMS, 'failing', 'throw'], { env });
    expect(status).not.toBe(0);
    expect(stderr).toContain('the program has a fault');
    expect(stderr).toContain('profile of 3 ranks');
    expect(expectAllRanksIn(env.NAPMPI_TRACE)).toBe('rank 1 ended the job with status 1');
  });

  test('leaves them when a rank is killed, for napmpi run to join', () => {
    const file = scratch('killed.json');
    const { status } = napmpi([
      'run',
      '-n',
      '3',
      '--mpi',
      firstMpi,
      '--trace',
      file,
      PROGRAMS,
      'failing',
      'kill',
    ]);
    expect(status).not.toBe(0);
    expect(expectAllRanksIn(file)).toBe('the job was killed');
  });

  test('leaves them under a bare launcher, for napmpi plot to join', async () => {
    const file = scratch('bare.json');
    await launch(lastMpi, 3, [PROGRAMS, 'failing', 'kill'], { env: { NAPMPI_TRACE: file } });
    expect(napmpi(['plot', file, '--out', scratch('bare')]).status).toBe(0);
    expectAllRanksIn(file);
    expect(fs.readFileSync(scratch('bare/index.html'), 'utf8')).toContain('The job failed');
  });

  test("prints the failing rank's own table if there is no trace", async () => {
    const env = { NAPMPI_PROFILE: '1' };
    const { status, stderr } = await launch(firstMpi, 3, [PROGRAMS, 'failing', 'abort'], { env });
    expect(status).toBe(7);
    expect(stderr).toContain('profile of rank 1 alone');
    expect(rowOf(stderr, 'allreduce').slice(2, 4)).toEqual(['5', '40 B']);
  });
});

test('events past the limit are dropped and counted, and the totals stay whole', async () => {
  const env = { NAPMPI_TRACE: scratch('many.json'), NAPMPI_PROFILE: '1', NAPMPI_TRACE_EVENTS: '300' };
  const { stderr } = await launch(lastMpi, 2, [PROGRAMS, 'many'], { env });
  const trace = readTrace(env.NAPMPI_TRACE);
  // A call, a send and a receive each time.
  expect(trace.calls(1)).toHaveLength(100);
  expect(trace.otherData.droppedEvents).toBe(2 * (15_000 - 300));
  expect(trace.otherData.traffic[1]).toMatchObject({ from: 1, to: 1, messages: 5000, bytes: 20_000 });
  expect(rowOf(stderr, 'sendrecv')[1]).toBe('5000');
  expect(stderr).toContain('29400 events dropped');
});

test('a trace may go to a device, as the check at the start allows', async () => {
  const env = { NAPMPI_TRACE: scratch('discarded.json'), NAPMPI_TRACE_EVENTS: '300' };
  fs.symlinkSync('/dev/null', env.NAPMPI_TRACE);
  const { stderr } = await launch(lastMpi, 1, [PROGRAMS, 'many'], { env });
  expect(stderr).toContain(`wrote the trace to ${env.NAPMPI_TRACE}`);
  expect(fs.existsSync(`${env.NAPMPI_TRACE}.parts`)).toBe(false);
});

test('a job that asks for nothing loads nothing of the profiler', async () => {
  const program = `require('napmpi').init().barrier();
    console.log(Object.keys(require.cache).filter((file) => /dist.profile/.test(file)).length)`;
  expect(await launch(firstMpi, 1, ['-e', program])).toMatchObject({ status: 0, stdout: '0\n' });
});

function traceOf(ranks, named) {
  const otherData = { ranks, missingRanks: [], droppedEvents: 0, clockErrorUs: 0, traffic: [] };
  return JSON.stringify({ traceEvents: named.map((pid) => ({ ph: 'M', pid })), formatVersion: 1, otherData });
}

describe('bad input', () => {
  test.each([
    [{ NAPMPI_PROFILE: 'yes' }, "NAPMPI_PROFILE must be 0 or 1, but is 'yes'"],
    [{ NAPMPI_TRACE: '1' }, 'NAPMPI_TRACE: must name a file'],
    [{ NAPMPI_TRACE: scratch('.') }, 'it is a folder; name a file'],
    [{ NAPMPI_PROFILE: '1', NAPMPI_TRACE_EVENTS: '999999999' }, 'NAPMPI_TRACE_EVENTS must be at most'],
  ])('%j is refused by init', (env, message) => {
    const options = {
      env: { ...process.env, NAPMPI_MPI: firstMpi, ...env },
      encoding: 'utf8',
      timeout: 60_000,
    };
    const { status, stderr } = spawnSync(process.execPath, [PROGRAMS, 'many'], options);
    expect(stderr).toContain(message);
    expect(status).not.toBe(0);
  });

  test('--trace without a file does not take the script for one', () => {
    const script = scratch('app.js', '// mine');
    expect(napmpi(['run', '-n', '1', '--trace', script, PROGRAMS]).stderr).toContain('would overwrite');
    expect(fs.readFileSync(script, 'utf8')).toBe('// mine');
  });

  test.each([
    ['{"traceEvents":[],"formatVersion":2}', 'upgrade napmpi'],
    ['{"traceEvents":[{"ph":"X"', 'is not valid JSON'],
    ['', 'napmpi run --trace'],
    [traceOf(1, []), "traceEvents is empty; record the job again with 'napmpi run --trace"],
    [traceOf(2 ** 20, [0]), 'is 1048576, but a page can show at most 65536'],
    [traceOf(60_000, [0, 1]), 'is 60000, but the trace names only 2'],
  ])('plot refuses %s', (text, message) => {
    const { status, stderr } = napmpi(['plot', scratch('bad.json', text), '--out', scratch('bad')]);
    expect(stderr).toContain(message);
    expect(status).not.toBe(0);
  });
});
