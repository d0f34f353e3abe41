const { mkdtempSync, readFileSync, rmSync, writeFileSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { MPIS, launch } = require('../support/mpi.js');

const program = require.resolve('./auto.ranks.js');
const cli = require.resolve('../../bin/napmpi.js');
const folder = mkdtempSync(join(tmpdir(), 'napmpi-auto-'));
afterAll(() => rmSync(folder, { recursive: true }));

/** Format version 1, for four ranks on two nodes. */
const TUNING = {
  formatVersion: 1,
  tables: [
    {
      collective: 'allreduce',
      ranks: 4,
      nodes: 2,
      sockets: 2,
      rows: [
        { bytes: 8, algorithm: 'nap', radix: 3 },
        { bytes: 32, algorithm: 'tree' },
        { bytes: 2048, algorithm: 'ring' },
      ],
    },
  ],
};

function saved(name, content) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

async function picks(mpi, env) {
  const job = await launch(mpi, 4, [program], { env });
  expect(job).toMatchObject({ status: 0 });
  return JSON.parse(job.stdout);
}

// Nothing here depends on the library.
describe.each(MPIS.slice(-1))('%s', (mpi) => {
  test('the rule goes by size and layout', async () => {
    expect(await picks(mpi, { NAPMPI_PPN: '2' })).toMatchObject({
      'world 8': 'nap',
      'world 4096': 'nap',
      torus: 'direct',
      'world 49152': 'smp',
      'world 1048576': 'lanes',
    });
  });

  test("rank 0's table decides near its sizes and on its layout only, however it was saved", async () => {
    const utf16 = Buffer.from(`\ufeff${JSON.stringify(TUNING, null, 2).replaceAll('\n', '\r\n')}`, 'utf16le');
    expect(await picks(mpi, { NAPMPI_PPN: '2', NAPMPI_TUNING: saved('utf16.json', utf16) })).toMatchObject({
      'world 8': 'nap 3 tuned',
      'world 24': 'tree tuned',
      'world 4096': 'ring tuned',
      'world 1048576': 'lanes',
      'single 8': 'nap',
    });
  });

  test("a neighbour collective's table holds on grids, and not on other graphs", async () => {
    const rows = [{ bytes: 8, algorithm: 'nap' }];
    const table = { ...TUNING.tables[0], collective: 'neighborAlltoall', rows };
    const file = saved('neighbors.json', JSON.stringify({ formatVersion: 1, tables: [table] }));
    expect(await picks(mpi, { NAPMPI_PPN: '2', NAPMPI_TUNING: file })).toMatchObject({
      torus: 'nap tuned',
      graph: 'direct',
    });
  });

  test('a bad table ends the job, naming file and field', async () => {
    const file = saved('bad.json', JSON.stringify(TUNING).replace('tree', 'mpi'));
    const job = await launch(mpi, 2, [program], { env: { NAPMPI_TUNING: file } });
    expect(job.status).not.toBe(0);
    expect(job.stderr).toMatch(
      /NAPMPI_TUNING: .*bad\.json.*tables\[0\]\.rows\[1\]\.algorithm.*must be one of/,
    );
  });

  test('tune adds tables that auto then uses, and keeps those of other layouts', async () => {
    const file = saved(`${mpi}.json`, JSON.stringify(TUNING));
    const job = await launch(mpi, 4, [
      cli,
      'tune',
      '--output',
      file,
      '--collectives=allreduce,allgather',
      '--sizes=4096,8',
      '--ppn=1',
      // Far more than it takes, so that a stall cannot leave a size without a row.
      '--seconds=40',
    ]);
    expect(job).toMatchObject({ status: 0 });
    const { formatVersion, tables } = JSON.parse(readFileSync(file, 'utf8'));
    expect(formatVersion).toBe(1);
    expect(tables).toMatchObject([
      TUNING.tables[0],
      { collective: 'allreduce', nodes: 4, rows: [{ bytes: 8 }, { bytes: 4096 }] },
      { collective: 'allgather', nodes: 4, rows: [{ bytes: 8 }, { bytes: 4096 }] },
    ]);
    const { algorithm, radix } = tables[1].rows[1];
    expect((await picks(mpi, { NAPMPI_TUNING: file }))['single 4096']).toBe(
      [algorithm, radix, 'tuned'].filter(Boolean).join(' '),
    );
  });
});

test('tune refuses to replace a file that is no tuning table', async () => {
  const file = saved('notes.json', '{ "mine": 1 }');
  const job = await launch(MPIS[0], 2, [cli, 'tune', '--output', file]);
  expect(job.status).not.toBe(0);
  expect(job.stderr).toMatch(/notes\.json.*formatVersion/);
  expect(readFileSync(file, 'utf8')).toBe('{ "mine": 1 }');
});
