const { mkdtempSync, readFileSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { MPIS, launch } = require('../support/mpi.js');

const HEAT = require.resolve('../../examples/heat.js');
const N = 7;

/** The same plate, on one process and with no ghost cells. */
function plateAfter(steps, isTube) {
  let plate = new Array(N * N).fill(0);
  const isOutside = (y, x) => x === N || (!isTube && (y < 0 || y === N));
  const cell = (y, x) => (x < 0 ? y : isOutside(y, x) ? 0 : plate[((y + N) % N) * N + x]);
  for (let step = 0; step < steps; step++) {
    plate = plate.map((_, at) => {
      const [y, x] = [Math.floor(at / N), at % N];
      return (cell(y, x - 1) + cell(y, x + 1) + cell(y - 1, x) + cell(y + 1, x)) / 4;
    });
  }
  return plate;
}

let folder, state;
beforeEach(() => (state = join((folder = mkdtempSync(join(tmpdir(), 'napmpi-heat-'))), 'plate.npz')));
afterEach(() => rmSync(folder, { recursive: true }));

/** The archive is not compressed, so the cells follow the line that gives their shape. */
function savedPlate() {
  const bytes = readFileSync(state);
  const start = bytes.indexOf('\n', bytes.indexOf(`(${N}, ${N})`)) + 1;
  return Array.from({ length: N * N }, (_, index) => bytes.readDoubleLE(start + 8 * index));
}

describe.each(MPIS)('%s', (mpi) => {
  test('heat saves the right plate when its launcher gets SIGUSR1', async () => {
    const onStart = (child) => child.stdout.once('data', () => child.kill('SIGUSR1'));
    const job = await launch(mpi, 4, [HEAT, state, `${N}`, 'Infinity'], { onStart, timeoutMs: 60_000 });
    expect(job).toMatchObject({ status: 0, stdout: expect.stringContaining('7 × 7 cells on 2 × 2 ranks') });
    expect(savedPlate()).toEqual(plateAfter(Number(/saved step (\d+)/.exec(job.stdout)[1]), false));
  });

  test('heat goes on from its state, with a periodic axis on two ranks and then on one', async () => {
    for (const [ranks, from, to] of [
      [2, 0, 12],
      [1, 12, 25],
    ]) {
      const job = await launch(mpi, ranks, [HEAT, state, `${N}`, `${to}`, '--tube'], { timeoutMs: 60_000 });
      expect(job).toMatchObject({
        status: 0,
        stdout: expect.stringContaining(`${ranks} × 1 ranks, from step ${from}\n`),
      });
      expect(savedPlate()).toEqual(plateAfter(to, true));
    }
  });
});
