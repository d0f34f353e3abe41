const { execFile, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const { promisify } = require('node:util');
const fc = require('fast-check');
const { Deserializer, Serializer } = require('napmpi');
const { fingerprint } = require('../../dist/pool/checkpoint/fingerprint.js');
const { launchCommand } = require('../../dist/launch/command.js');
const { useScratch } = require('../files/scratch.js');
const { MPIS, launch, testCases } = require('../support/mpi.js');
const { range, sleep } = require('./support.js');

const scratch = useScratch();
const sweep = require.resolve('./sweep.js');

const logged = (log, word) =>
  [...fs.readFileSync(log, 'utf8').matchAll(new RegExp(`^${word} (\\d+)\n`, 'gm'))].map(([, x]) => Number(x));

// Only rank 0 touches a checkpoint, so one MPI shows all there is.
describe('on 3 ranks', () =>
  testCases(MPIS[0], 3, require.resolve('./checkpoint.ranks.js'), { args: [scratch('')] }));

test('a sweep that is killed at random moments resumes on any ranks and MPI, and reruns nothing that it had given', async () => {
  const checkpoint = scratch('killed');
  const count = 600;
  const seen = new Set();
  const delays = fc.sample(fc.noBias(fc.nat(60)), { numRuns: 4, seed: 5 });
  for (const [round, delayMs] of [...delays, undefined].entries()) {
    const log = scratch(`killed-${round}.log`, '');
    const job = launch(MPIS[round % MPIS.length], 1 + ((round + 1) % 3), [
      sweep,
      checkpoint,
      log,
      `${count}`,
    ]);
    if (delayMs !== undefined) {
      let ended = false;
      job.finally(() => (ended = true)).catch(() => {});
      while (!ended && logged(log, 'seen').length <= seen.size) await sleep(5);
      await sleep(delayMs);
      process.kill(logged(log, 'pid')[0], 'SIGKILL');
    }
    expect((await job).stdout.includes(`${count} right`)).toBe(delayMs === undefined);
    expect(logged(log, 'start').filter((x) => seen.has(x))).toEqual([]);
    for (const x of logged(log, 'seen')) seen.add(x);
  }
  expect(seen.size).toBe(count);
});

const UNSHARE = process.getuid() === 0 ? ['--mount'] : ['--mount', '--map-root-user'];
const mayMount =
  spawnSync('unshare', [...UNSHARE, 'mount', '-t', 'tmpfs', 'tmpfs', scratch('')]).status === 0;

(mayMount ? test : test.skip)(
  'a full disk is an error that says so, and what was saved resumes (needs a mount namespace)',
  async () => {
    const [disk, rescued] = [scratch('disk'), scratch('rescued')];
    fs.mkdirSync(disk);
    const [before, after] = [scratch('full.log', ''), scratch('rescued.log', '')];
    const { file, args, env } = launchCommand(
      2,
      [process.execPath, sweep, `${disk}/file`, before, '100'],
      MPIS[0],
    );
    const script = 'mount -t tmpfs -o size=100k tmpfs "$DISK" && "$@" && cp "$DISK/file" "$RESCUED"';
    const { stdout } = await promisify(execFile)(
      'unshare',
      [...UNSHARE, 'sh', '-c', script, 'sh', file, ...args],
      {
        env: { ...env, DISK: disk, RESCUED: rescued },
        timeout: 60_000,
      },
    );
    expect(stdout).toMatch(/^NAPMPI_ERR_CHECKPOINT .*disk\/file: the disk is full/);
    expect((await launch(MPIS[0], 2, [sweep, rescued, after, '100'])).stdout).toBe('100 right\n');
    const saved = logged(before, 'seen');
    expect(saved.length).toBeGreaterThan(0);
    expect(logged(after, 'start').filter((x) => saved.includes(x))).toEqual([]);
  },
);

test('fingerprints tell values apart, but not the ways in which V8 may hold one', () => {
  const cycle = [];
  cycle.push(cycle);
  // prettier-ignore
  const values = [
    0, -0, NaN, 1, 1n, '1', '', null, undefined, true, [], {}, [[]], [undefined], Array(1), cycle, [1, 2], [12], ['a', 'b'],
    ['ab'], { a: 1 }, { b: 1 }, { a: { b: 1 } }, new Map([['a', 1]]), new Set([1]), new Date(1), new Date(2), /a/, /a/g,
    new URL('file:///a'), new URL('file:///b'), new Error('a'), new Error('b'), Array(2000).fill(0), Array(2000).fill(0).with(0, 1),
    new Uint8Array(4), new Int8Array(4), Uint8Array.of(0, 0, 0, 1), new ArrayBuffer(4), '\ud800', '\ud801',
  ];
  expect(new Set(values.map((value) => JSON.stringify(fingerprint(value)))).size).toBe(values.length);
  const copy = (value) => new Deserializer(new Serializer().write(value).parts()).read();
  expect(values.map((value) => fingerprint(copy(value)))).toEqual(values.map(fingerprint));
  expect(fingerprint({ a: [0.5, 1].slice(1), b: '€a'.slice(1) })).toEqual(fingerprint({ b: 'a', a: [1] }));
});

test('fingerprints ignore sharing, and stay quick where it is heavy', () => {
  const doubled = (depth) => range(depth).reduce((half) => [half, half], { leaf: 'x'.repeat(300) });
  expect(fingerprint(doubled(6))).toEqual(fingerprint(JSON.parse(JSON.stringify(doubled(6)))));
  expect(fingerprint(doubled(500))).not.toEqual(fingerprint(doubled(501)));
  const mesh = (skip) => {
    const nodes = range(50).map(() => ({}));
    nodes.forEach((node, at) => (node.neighbors = nodes.filter((_, other) => at < 49 || other !== skip)));
    return nodes;
  };
  expect(fingerprint(mesh(1))).toEqual(fingerprint(mesh(1)));
  expect(fingerprint(mesh(1))).not.toEqual(fingerprint(mesh(2)));
});
