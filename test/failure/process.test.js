const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { addonFile } = require('../../dist/binding/select.js');
const { MPIS, libraryOf, testCases } = require('../support/mpi.js');
const { expectSuccess, run } = require('./support.js');

const ending = require.resolve('./ending.ranks.js');

describe.each(MPIS)('%s', (mpi) => {
  // The others have memory hooks of their own.
  const skip = libraryOf(mpi).startsWith('MPICH') ? [] : ["UCX has not rewritten the C library's code"];
  testCases(mpi, 2, require.resolve('./process.ranks.js'), { skip });
});

describe.each(MPIS)('%s', (mpi) => {
  test.concurrent("'exit' listeners may call MPI, and process.exit", async () => {
    const job = await run(mpi, 2, [ending, 'exitListeners']);
    expectSuccess(job);
    expect(job.stdout.match(/(early|late) listener: 2/g)).toHaveLength(4);
  });

  test.concurrent('calls after finalize are refused', async () => {
    const job = await run(mpi, 2, [ending, 'afterFinalize']);
    expectSuccess(job);
    expect(job.stdout.match(/all refused/g)).toHaveLength(2);
  });

  test.concurrent.each([
    ['looseEnds', 2],
    ['unreceivedAtFree', 1],
  ])('messages that nobody received give a warning, and status 0: %s', async (scenario, ranksThatWarn) => {
    const { status, stderr } = await run(mpi, 2, [ending, scenario]);
    const warning = expect.stringMatching(/rank \d never received a message from rank \d .* tag \d/);
    expect(stderr.match(/^napmpi: .*/gm)).toEqual(Array(ranksThatWarn).fill(warning));
    expect(status).toBe(0);
  });

  test.concurrent(
    'Node gets back the signals that a library takes, as it loads and as it starts',
    async () => {
      const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'napmpi-thief-'));
      const [thief, addon] = ['thief.so', `${mpi}.node`].map((name) => path.join(folder, name));
      try {
        // The stand-in addon only brings the two along. The loader starts them in the reverse of this order.
        const link = (...args) => execFileSync('g++', ['-shared', '-fPIC', '-Wl,--no-as-needed', ...args]);
        link('-o', thief, '-x', 'c', require.resolve('./signal-thief.c'));
        fs.symlinkSync(addonFile(mpi), path.join(folder, 'napmpi.node'));
        link('-o', addon, addonFile(mpi), thief, `-Wl,-rpath,${folder}`);
        const job = await run(mpi, 1, [ending, 'signals'], { env: { NAPMPI_ADDON_DIR: folder } });
        expectSuccess(job);
        expect(job.stdout).toContain('heard SIGTERM');
      } finally {
        fs.rmSync(folder, { recursive: true });
      }
    },
  );
});
