// Runs the programs and commands of docs/recipes/testing.md.
const fs = require('node:fs');
const path = require('node:path');
const { MPIS, launch } = require('../support/mpi.js');
const { napmpiRun, projectWith } = require('./project.js');
const { ROOT } = require('./support.js');

const page = fs.readFileSync(path.join(ROOT, 'docs', 'recipes', 'testing.md'), 'utf8');
const programs = Object.fromEntries(
  [...page.matchAll(/```js\n\/\/ (\S+)\n([^]*?)```/g)].map((block) => block.slice(1)),
);
const command = (runner) => new RegExp(`\\| ${runner} +\\| \`npx napmpi run (.*)\``).exec(page)[1].split(' ');
const pick = (...names) => Object.fromEntries(names.map((name) => [name, programs[name]]));

const RUNNERS = [
  ['Jest', pick('sum.test.js', 'ring.test.js'), ['jest'], /Tests: +3 passed, 3 total/g],
  [
    'Vitest',
    { ...pick('max.spec.mjs'), 'again.spec.mjs': programs['max.spec.mjs'] },
    ['vitest'],
    /Tests +2 passed \(2\)/g,
  ],
  ["Node's own", pick('node-tests.js'), [], /pass 1/g],
];

describe.each(MPIS)('%s', (mpi) => {
  test.concurrent.each(RUNNERS)(
    '%s passes on both ranks, and exits with 0',
    async (runner, files, tools, summary) => {
      const { status, stdout, stderr } = await napmpiRun(projectWith(files, tools), mpi, command(runner), {
        NO_COLOR: '1',
      });
      expect((stdout + stderr).match(summary) ?? stdout + stderr).toHaveLength(2);
      expect(stderr).not.toMatch(/^napmpi/m);
      expect(status === 0 ? status : stderr).toBe(0);
    },
  );
});

test.concurrent(
  "one jest file's loose ends stay out of the next, and a failure on one rank fails the job",
  async () => {
    const file = `
    const world = require('napmpi').init();
    test('gets its own message', () => {
      const got = new Int32Array(1);
      world.sendrecv(Int32Array.of(7), 1 - world.rank, got, 1 - world.rank);
      world.barrier();
      world.irecv(new Int32Array(1), 1 - world.rank, { tag: 0 });
      expect(got[0]).toBe(7);
    });
    test('fails on one rank', () => expect(world.rank).toBe(0));`;
    const cwd = projectWith({ 'a.test.js': file, 'b.test.js': file }, ['jest']);
    const job = await launch(
      MPIS.at(-1),
      2,
      ['node_modules/jest/bin/jest.js', '-i', '--forceExit', '--transform={}'],
      {
        cwd,
        env: { FORCE_COLOR: '0' },
      },
    );
    expect(job.stderr).toMatch(/Tests: +2 failed, 2 passed[^]*rank 1 is exiting with status 1/);
    expect(job.status).toBe(1);
  },
);
