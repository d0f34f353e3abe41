// files/ holds what bench, fit and tune of version 0.1.0 wrote on four ranks, and a checkpoint of its pool.
// Every value in them must still arrive.
const { execFileSync } = require('node:child_process');
const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const { loadMachine } = require('napmpi/model');
const { readResults } = require('../../dist/bench/results/read.js');
const { readTuning } = require('../../dist/engine/state/tuning-file.js');
const { useScratch } = require('../files/scratch.js');
const { MPIS, launch } = require('../support/mpi.js');

const scratch = useScratch();
const pathOf = (name) => join(__dirname, 'files', name);
const saved = (name) => JSON.parse(readFileSync(pathOf(name), 'utf8'));

test.each(['results.json', 'results.csv'])('%s opens whole', (name) => {
  const { results, library } = saved('results.json');
  expect(readResults(pathOf(name))).toEqual(results.map((result) => ({ ...result, library })));
});

test('machine.json opens whole', () => {
  expect(loadMachine(pathOf('machine.json'))).toMatchObject(saved('machine.json'));
});

test('tuning.json opens whole, and steers auto', async () => {
  const { tables } = saved('tuning.json');
  expect(readTuning(pathOf('tuning.json'))).toEqual(tables);

  const program = `
    const world = require(${JSON.stringify(require.resolve('napmpi'))}).init();
    const choices = ${JSON.stringify(tables)}.map(({ collective, rows }) =>
      rows.map(({ bytes }) => ({ bytes, ...world.choice(new Float64Array(bytes / 8), { collective }) })));
    if (world.rank === 0) console.log(JSON.stringify(choices));`;
  const env = { NAPMPI_PPN: '2', NAPMPI_TUNING: pathOf('tuning.json') };
  const { stdout } = await launch(MPIS.at(-1), 4, [scratch('choices.js', program)], { env });
  expect(JSON.parse(stdout)).toMatchObject(
    tables.map(({ rows }) => rows.map((row) => ({ ...row, tuned: true }))),
  );
});

test('plot draws the results beside a model of the machine', () => {
  const flags = [
    '--machine',
    pathOf('machine.json'),
    '--nodes',
    '2',
    '--ppn',
    '2',
    '--out',
    scratch('report'),
  ];
  execFileSync(process.execPath, [
    require.resolve('../../bin/napmpi.js'),
    'plot',
    pathOf('results.csv'),
    ...flags,
  ]);
  const page = readFileSync(scratch('report/index.html'), 'utf8');
  for (const text of ['speed-up over MPI_Allreduce', 'nap radix 3', 'released, max-rate model'])
    expect(page).toContain(text);
});

test('sweep.checkpoint, of version 1, gives all its results in any order, and takes more', async () => {
  const checkpoint = scratch('sweep.checkpoint', readFileSync(pathOf('sweep.checkpoint')));
  const exported = () =>
    execFileSync(
      process.execPath,
      [require.resolve('../../bin/napmpi.js'), 'checkpoint', checkpoint, '--jsonl'],
      {
        encoding: 'utf8',
      },
    );
  const before = exported();
  expect(before.split('\n')).toHaveLength(260 + 1);
  expect(before).toContain('{"index":9,"result":{"n":9,"root":3}}');
  const { stdout, stderr } = await launch(MPIS[0], 1, [require.resolve('./sweep.js'), checkpoint]);
  expect({ stdout, stderr }).toMatchObject({ stdout: 'computed 260,261\n' });
  expect(readFileSync(checkpoint, 'latin1')).toMatch(/^[^\n]*"formatVersion":2/);
  expect(exported().startsWith(before)).toBe(true);
});
