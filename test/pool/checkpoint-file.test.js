// The checkpoint as a file among others: its lock, its way to the disk, and `napmpi checkpoint`.
const { spawn, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { parse } = require('papaparse');
const { useScratch } = require('../files/scratch.js');
const { MPIS, finish, launch } = require('../support/mpi.js');
const { until } = require('./support.js');

const scratch = useScratch();
const program = require.resolve('./saving.js');

function start(name, checkpoint) {
  const child = spawn(process.execPath, [program, name, checkpoint], {
    env: { ...process.env, NAPMPI_MPI: MPIS[0] },
  });
  return { child, ended: finish(child, 60_000) };
}

const napmpi = (...args) =>
  spawnSync(process.execPath, [require.resolve('../../bin/napmpi.js'), 'checkpoint', ...args], {
    encoding: 'utf8',
  });

function inNewFolder(name) {
  fs.mkdirSync(scratch(name));
  const checkpoint = scratch(`${name}/sweep`);
  const locks = () =>
    fs
      .readdirSync(scratch(name))
      .flatMap((each) => (each.includes('-lock-') ? scratch(`${name}/${each}`) : []));
  return { checkpoint, locks };
}

test('a second job is refused while the first lives, and not after it is killed', async () => {
  const { checkpoint, locks } = inNewFolder('killed');
  const first = start('blocked', checkpoint);
  try {
    await until(() => fs.existsSync(`${checkpoint}.blocked`));
    fs.symlinkSync(checkpoint, scratch('link'));
    const second = await start('quick', scratch('link')).ended;
    expect(second.stdout).toMatch(`NAPMPI_ERR_CHECKPOINT`);
    expect(second.stdout).toMatch(`another sweep is using it, in process ${first.child.pid}`);
    expect(napmpi(checkpoint).stdout).toMatch(
      new RegExp(`saved +1 result.*in use by +process ${first.child.pid}`, 's'),
    );
    expect(napmpi(checkpoint, '--jsonl').stdout).toBe('{"index":0,"input":"a","result":"A"}\n');
  } finally {
    first.child.kill('SIGKILL');
  }
  await first.ended;
  expect((await start('quick', checkpoint).ended).stdout).toBe('A,B\n');
  expect(locks()).toEqual([]);
});

test.concurrent(
  'a lock from another machine holds as long as it is renewed, even during a long task',
  async () => {
    const { checkpoint, locks } = inNewFolder('remote');
    const first = start('blocked', checkpoint);
    const theirs = inNewFolder('remote-view');
    try {
      await until(() => fs.existsSync(`${checkpoint}.blocked`));
      // The same file, under the name that another machine would have given it.
      const [lock] = locks();
      const name = path.basename(lock).replace(/(lock-\w+-)[^-]+/, '$1elsewhere');
      fs.linkSync(lock, path.join(path.dirname(theirs.checkpoint), name));
      expect((await start('quick', theirs.checkpoint).ended).stdout).toMatch(
        /using it, in process \d+ on elsewhere/,
      );
    } finally {
      first.child.kill('SIGKILL');
    }
    await first.ended;
    expect((await start('quick', theirs.checkpoint).ended).stdout).toBe('A,B\n');
    expect(theirs.locks()).toEqual([]);
  },
);

const onLinux = process.platform === 'linux' ? test.concurrent : test.skip;

onLinux('a result and its folder are synced while a long task blocks the only rank', async () => {
  const { checkpoint } = inNewFolder('synced');
  const [library, log] = [scratch('log-syncs.so'), scratch('syncs', '')];
  expect(
    spawnSync('cc', ['-shared', '-fPIC', '-o', library, require.resolve('./log-syncs.c'), '-ldl']).status,
  ).toBe(0);
  const env = {
    ...process.env,
    NAPMPI_MPI: MPIS[0],
    LD_PRELOAD: library,
    SYNC_LOG: log,
    UV_USE_IO_URING: '0',
  };
  const child = spawn(process.execPath, [program, 'blocked', checkpoint], { env });
  try {
    const synced = (file) => fs.readFileSync(log, 'utf8').split('\n').includes(fs.realpathSync(file));
    await until(() => fs.existsSync(`${checkpoint}.blocked`) && synced(checkpoint));
    expect(synced(path.dirname(checkpoint))).toBe(true);
  } finally {
    child.kill('SIGKILL');
  }
});

test('a large result is saved, and resumed, without a copy', async () => {
  for (const verb of ['saved', 'resumed']) {
    const { stdout } = await launch(MPIS[0], 2, [program, 'large', scratch('large')]);
    expect([verb, Number(stdout) > 0.9 && Number(stdout) < 1.5]).toEqual([verb, true]);
  }
});

describe('napmpi checkpoint', () => {
  const checkpoint = () => scratch('odd');
  beforeAll(() => start('odd', checkpoint()).ended);

  test('tells what is saved', () => {
    expect(napmpi(checkpoint()).stdout).toMatch(
      /^task +echo\nkey +{ steps: 3 }\nsaved +4 results.*no sweep/s,
    );
  });

  test('writes JSON lines, in which nothing turns into null or {}', () => {
    const { stdout, stderr } = napmpi(checkpoint(), '--jsonl');
    expect(
      stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line).result),
    ).toEqual([
      { text: '=1+1', size: -2 },
      { size: 'NaN', text: 'a,"b"\nc', more: { big: '12', data: [0.5], seen: [['a', [1]]] } },
      7,
      expect.stringMatching(/left out: circular/),
    ]);
    expect(stderr).toMatch(/JSON cannot hold 2 values/);
  });

  test('writes CSV with a column for each field, in which text stays text', () => {
    expect(napmpi(checkpoint(), '--csv', scratch('new/odd.csv')).status).toBe(0);
    const { data } = parse(fs.readFileSync(scratch('new/odd.csv'), 'utf8').trim(), { header: true });
    expect(data.slice(0, 3)).toMatchObject([
      { index: '0', 'input.size': '-2', 'result.text': "'=1+1", 'result.size': '-2', result: '' },
      {
        'result.text': 'a,"b"\nc',
        'result.size': 'NaN',
        'result.more': expect.stringContaining('"big":"12"'),
      },
      { input: '7', result: '7' },
    ]);
  });

  test('refuses what is no checkpoint, and does not write over one', () => {
    const before = fs.readFileSync(checkpoint());
    expect(napmpi(checkpoint(), '--csv', checkpoint()).stderr).toMatch(/the checkpoint itself/);
    expect(fs.readFileSync(checkpoint()).equals(before)).toBe(true);
    expect(napmpi(__filename).stderr).toMatch(/not a checkpoint/);
    expect(napmpi(scratch('absent'))).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/no such file/),
    });
  });
});
