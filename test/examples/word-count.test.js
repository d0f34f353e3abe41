const { mkdtempSync, readFileSync, rmSync, writeFileSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { MPIS, launch } = require('../support/mpi.js');

test('word-count lists the words of several files, with the commonest first', async () => {
  const cwd = mkdtempSync(join(tmpdir(), 'napmpi-words-'));
  try {
    writeFileSync(join(cwd, 'a'), 'One rank, two ranks.\r\n\r\nCafé, one');
    writeFileSync(join(cwd, 'b'), 'two\nONE\n');
    const args = [require.resolve('../../examples/word-count.js'), 'out', 'a', 'b'];
    expect(await launch(MPIS.at(-1), 3, args, { cwd })).toMatchObject({
      status: 0,
      stdout: '5 different words\n',
    });
    expect(readFileSync(join(cwd, 'out'), 'utf8')).toBe('one\t3\ntwo\t2\ncafé\t1\nrank\t1\nranks\t1\n');
  } finally {
    rmSync(cwd, { recursive: true });
  }
});
