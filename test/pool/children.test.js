const fs = require('node:fs');
const { useScratch } = require('../files/scratch.js');
const { MPIS, launch, testCases } = require('../support/mpi.js');
const { contentOf, isAlive, until } = require('./support.js');

const scratch = useScratch();
const program = require.resolve('./children.ranks.js');
const signalled = require.resolve('./signalled.js');

describe.each([
  [1, MPIS[0]],
  [3, MPIS.at(-1)],
])('on %d ranks of %s', (ranks, mpi) => {
  const folder = scratch(`on-${ranks}`);
  beforeAll(() => fs.mkdirSync(folder));
  testCases(mpi, ranks, program, { args: [folder], nodeFlags: ['--max-old-space-size=128'] });
});

/** Starts signalled.js, and waits until all its ranks have told their process ids. */
async function start(mpi, ranks, name) {
  const folder = fs.mkdtempSync(scratch(name));
  let launcher;
  const ended = launch(mpi, ranks, [signalled, name, folder], {
    timeoutMs: 60_000,
    onStart: (child) => (launcher = child),
  });
  const lines = (file) => (contentOf(`${folder}/${file}`) ?? '').split('\n').slice(0, -1);
  await until(() => lines('ranks').length === ranks);
  const signal = (name) =>
    lines('ranks').forEach((pid) => isAlive(Number(pid)) && process.kill(Number(pid), name));
  return { folder, ended, launcher, lines, signal };
}

describe.each(MPIS)('%s', (mpi) => {
  test.each([
    ['', 'programs'],
    [', even if the rank has yet to hear of that', 'unheard'],
  ])('no child outlives a rank that is killed, nor does what its task has started%s', async (_, name) => {
    const { folder, ended, signal } = await start(mpi, 2, name);
    await until(() => contentOf(`${folder}/programs`));
    const pids = JSON.parse(contentOf(`${folder}/programs`));
    expect(pids.map(isAlive)).toEqual([true, true, true]);
    signal('SIGKILL');
    await until(() => !pids.some(isAlive), 10_000);
    await ended;
  });

  test.each([
    ['functions', 2],
    ['module', mpi === MPIS[0] ? 1 : 2],
  ])('on SIGTERM, all that has finished is saved, with tasks as %s on %d ranks', async (name, ranks) => {
    const { folder, ended, lines, signal } = await start(mpi, ranks, name);
    await until(() => lines('finished').length > 300);
    signal('SIGTERM');
    expect((await ended).status).not.toBe(0);
    const { stdout } = await launch(mpi, 1, [
      require.resolve('../../bin/napmpi.js'),
      'checkpoint',
      `${folder}/sweep`,
      '--jsonl',
    ]);
    expect(
      stdout
        .trim()
        .split('\n')
        .map((line) => String(JSON.parse(line).result)),
    ).toEqual(lines('finished'));
    expect(fs.readdirSync(folder).filter((file) => file.includes('-lock-'))).toEqual([]);
  });

  test("the example's server finishes its open requests after SIGTERM", async () => {
    let output = '';
    let launcher;
    const ended = launch(mpi, 2, [require.resolve('../../examples/server/main.mjs'), '0'], {
      timeoutMs: 60_000,
      wrapper: ['sh', '-c', 'echo "pid $$"; exec "$@"', 'sh'],
      onStart: (child) => (launcher = child).stdout.on('data', (text) => (output += text)),
    });
    try {
      await until(() => output.includes('http://'));
      const address = /http:\S+/.exec(output)[0];
      const ask = (n) =>
        fetch(`${address}?below=${n}`).then(async (reply) => [reply.status, await reply.text()]);
      expect((await ask('x'))[0]).toBe(400);
      const answers = [2e6, 2e6, 100].map(ask);
      await Promise.race(answers);
      for (const [, pid] of output.matchAll(/pid (\d+)/g)) process.kill(Number(pid), 'SIGTERM');
      expect(await Promise.all(answers)).toEqual(
        ['148933', '148933', '25'].map((count) => [200, `${count}\n`]),
      );
      expect((await ended).status).toBe(0);
    } finally {
      launcher.kill();
    }
  });
});
