const path = require('node:path');
const { useScratch } = require('../files/scratch.js');
const { MPIS, launch } = require('../support/mpi.js');

const scratch = useScratch();
const root = path.join(__dirname, '..', '..');

test("the Ising sweep meets Onsager's solution, and prints the same from its checkpoint", async () => {
  const args = [
    path.join(root, 'examples', 'sweep.mjs'),
    '--side',
    '16',
    '--sweeps',
    '1000',
    '--checkpoint',
    scratch('ising'),
  ];
  const { stdout } = await launch(MPIS[0], 3, args);
  for (const temperature of [1.8, 1.9, 2]) {
    const found = Number(new RegExp(`^ +${temperature.toFixed(1)} +(\\S+)`, 'm').exec(stdout)[1]);
    expect(Math.abs(found - (1 - Math.sinh(2 / temperature) ** -4) ** (1 / 8))).toBeLessThan(0.01);
  }
  expect(stdout).toMatch(/peaks at 2\.[345]\./);
  expect((await launch(MPIS.at(-1), 1, args)).stdout).toBe(stdout);
});
