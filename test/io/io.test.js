const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { MPIS, launch, testCases } = require('../support/mpi.js');
const { pythonWith } = require('../support/python.js');
const { canMount, outputOnTmpfs } = require('../support/tmpfs.js');

const root = join(tmpdir(), `napmpi-io-${process.pid}`);
afterAll(() => fs.rmSync(root, { recursive: true, force: true }));

function scratch(...names) {
  const folder = join(root, ...names);
  beforeAll(() => void fs.mkdirSync(folder, { recursive: true }));
  return folder;
}

const numpy = (task, folder) =>
  execFileSync(pythonWith('numpy'), [join(__dirname, 'numpy_side.py'), task, folder], { encoding: 'utf8' });

describe.each(MPIS)('%s', (mpi) => {
  describe('files', () => {
    testCases(mpi, 3, require.resolve('./file.ranks.js'), { args: [scratch(mpi, 'files')] });
  });

  describe('blocks', () => {
    testCases(mpi, 3, require.resolve('./blocks.ranks.js'), { args: [scratch(mpi, 'blocks')] });
  });

  describe("NumPy's files", () => {
    const folder = scratch(mpi, 'npy');
    beforeAll(() => void numpy('write', folder));
    for (const format of ['npy', 'npz'])
      describe(`.${format}`, () =>
        testCases(mpi, 3, require.resolve(`./${format}.ranks.js`), { args: [folder] }));
    test('NumPy reads all that was saved', () => expect(numpy('check', folder)).toBe('57\n'));
  });

  describe('the example', () => {
    const path = join(scratch(mpi, 'restart'), 'ring.npy');
    test('restarts on another number of ranks', async () => {
      const program = [join(__dirname, '..', '..', 'examples', 'restart.js'), path, '2'];
      await launch(mpi, 3, program);
      // After four steps the heat is binomial: 70 of 256 parts have stayed.
      expect((await launch(mpi, 2, program)).stdout).toBe(`cell 0 holds ${70 / 256}\n`);
    });
  });

  describe('accidents', () => {
    const [program, folder] = [require.resolve('./accidents.js'), scratch(mpi, 'accidents')];

    (canMount ? test : test.skip)('a full disk is an error on all ranks, and leaves the old file', () => {
      expect(outputOnTmpfs(folder, '1m', mpi, 2, [program, 'full', folder]).match(/survived/g)).toHaveLength(
        2,
      );
    });

    test('a killed save leaves the old file', async () => {
      expect((await launch(mpi, 2, [program, 'killed', folder])).status).not.toBe(0);
      expect([...fs.readFileSync(join(folder, 'field.npy')).subarray(128)]).toEqual([5, 6]);
      expect(fs.readdirSync(folder).sort()).toEqual([expect.stringMatching(/^\.napmpi.*tmp$/), 'field.npy']);
    });
  });
});
