const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { choosePairs } = require('../../dist/bench/fit/pairs.js');
const { predictTime, readParameters } = require('../../dist/model/index.js');
const { Layout } = require('../../dist/plan/index.js');
const { launch, MPIS } = require('../support/mpi.js');

const CLI = path.join(__dirname, '../../bin/napmpi.js');
const cwd = fs.mkdtempSync(path.join(os.tmpdir(), 'napmpi-fit-'));
afterAll(() => fs.rmSync(cwd, { recursive: true }));

const fit = (mpi, ranks, output, env) =>
  launch(mpi, ranks, [CLI, 'fit', '--seconds', '0.5', '--max-bytes', '64KiB', '--output', output], {
    cwd,
    env,
    timeoutMs: 60_000,
  });

test('pairs come from the fullest nodes, and cross real hosts where they can', () => {
  const layout = new Layout([0, 1, 1, 1, 1, 2, 2, 2, 3, 3], [0, 0, 0, 1, 1, 0, 0, 0, 0, 0]);
  const pairs = choosePairs(layout, [0, 0, 0, 0, 0, 0, 0, 0, 8, 8]);
  expect([pairs.socket, pairs.node, pairs.network].map((list) => list.join(' '))).toEqual([
    '1,2 3,4',
    '1,3 2,4',
    '1,8 2,9',
  ]);
  expect(choosePairs(Layout.uniform(1, 1), [0])).toEqual({ socket: [], node: [], network: [] });
});

test.each(MPIS)('on one host, %s measures the node and says that it saw no network', async (mpi) => {
  const { status, stdout } = await fit(mpi, 2, `${mpi}.json`, { NAPMPI_SOCKETS: '1' });
  expect(status).toBe(0);
  expect(stdout).toMatch(/network level is not measured: a single host/);
  const machine = readParameters(path.join(cwd, `${mpi}.json`));
  expect(machine).toMatchObject({ node: null, network: null });
  expect(machine.gamma).toBeGreaterThan(0);
  const call = { algorithm: 'rd', bytes: 8 };
  expect(predictTime({ ...machine, gamma: 0 }, Layout.uniform(1, 2), call)).toBeGreaterThan(0);
  expect(() => predictTime(machine, Layout.uniform(2, 2), call)).toThrow(/no "network" parameters/);
});

test('virtual nodes and sockets give all levels, marked as virtual', async () => {
  const { status } = await fit(MPIS[0], 5, 'virtual.json', { NAPMPI_PPN: '3', NAPMPI_SOCKETS: '2' });
  expect(status).toBe(0);
  const { socket, node, network, notes } = readParameters(path.join(cwd, 'virtual.json'));
  for (const level of [socket, node, network]) expect(level).not.toBeNull();
  expect(notes.join(' ')).toMatch(/nodes were virtual/);
});

test('an output that cannot be written ends the job before it measures', async () => {
  const { status, stderr } = await fit(MPIS[0], 2, '.');
  expect(status).not.toBe(0);
  expect(stderr).toMatch(/it is a folder/);
  expect(stderr).not.toMatch(/ping-pong/);
});
