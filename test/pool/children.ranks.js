// Tasks as a module. The argument is a folder for scratch files. It needs a heap limit, which the children inherit.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { pathToFileURL } = require('node:url');
const fc = require('fast-check');
const { withPool } = require('napmpi/pool');
const { cases } = require('../support/cases.js');
const { collect, contentOf, isAlive, range, sleep, until } = require('./support.js');

const TASKS = pathToFileURL(require.resolve('./modules/tasks.mjs'));
const inFolder = (name) => path.join(process.argv[2], name);
const withTasks = (callback, options) =>
  withPool(TASKS, callback, { progress: false, workers: 2, ...options });

/** All ranks get the URL of a module with this text. */
function moduleOf(world, name, text) {
  if (world.rank === 0) fs.writeFileSync(inFolder(name), text);
  world.barrier();
  return pathToFileURL(inFolder(name));
}

/** Many quick inputs, so that batches are long, with the others among them. */
const among = (faults) =>
  range(300 * faults.length + 300).map((x) => (x % 300 === 299 && faults[(x - 299) / 300]) || x);

function failuresOf(inputs, outcomes) {
  assert.deepEqual(
    outcomes.map(({ value }) => value),
    inputs.map((input) => (typeof input === 'string' ? undefined : input)),
  );
  const failed = outcomes.filter(({ error }) => error);
  for (const { index, error } of failed) assert.equal(error.index, index);
  return failed.map(({ error }) => error);
}

cases(module, {
  async "tasks run in children without MPI, with rank 0's data, their index and any value"(world) {
    const big = { array: Float64Array.from(range(600_000)), text: 'é'.repeat(100_000), source: TASKS };
    const values = [big, ...range(40).map((x) => new Uint8Array(1000 * x).fill(x)), big];
    await withTasks(
      async (pool) => {
        assert.equal(pool.workers, 2);
        const pids = new Set(await pool.map('pid', range(20)));
        assert.ok(pids.size === 2 && !pids.has(process.pid));
        assert.equal(await pool.run('hasMpi'), false);
        assert.deepEqual(await pool.map('echo', values), values);
        const contexts = await pool.map('context', range(500));
        assert.deepEqual(
          contexts.map(([name, , index, aborted]) => [name, index, aborted]),
          range(500).map((index) => ['of 0', index, false]),
        );
        // Each child has counted from 0 once.
        assert.equal(contexts.filter(([, calls]) => calls === 0).length, 2);
        await assert.rejects(pool.run('act', 'unknown'), { name: 'TypeError', stack: /tasks\.mjs/ });
        await assert.rejects(pool.run('absent'), /one of the tasks, 'act'/);
      },
      { data: { name: `of ${world.rank}`, calls: 0 } },
    );
  },

  async 'a crash fails its own input, and no other task is lost or run twice'() {
    const inputs = among(['segfault', 'kill', 'exit', 'exit0', 'stray', 'memory']);
    const log = inFolder('crashes');
    await withTasks(
      async (pool) => {
        const errors = failuresOf(inputs, await collect(pool.stream('act', inputs)));
        assert.deepEqual(
          errors.map(({ code, signal, exitCode }) => [code, signal ?? exitCode]),
          ['SIGSEGV', 'SIGKILL', 3, 0, 1, 'SIGABRT'].map((how) => ['NAPMPI_ERR_CRASHED', how]),
        );
        assert.match(errors[0].message, /'act', on the input at index 299, .*SIGSEGV/);
        assert.match(errors[2].message, /status 3.*last words/s);
        assert.match(errors[4].stderr, /TypeError/);
        assert.match(errors[5].stderr, /out of memory/);
        assert.deepEqual(contentOf(log).trim().split('\n').sort(), inputs.map(String).sort());
        await assert.rejects(pool.map('act', [1, 'kill']), { code: 'NAPMPI_ERR_CRASHED', index: 1 });
        assert.equal(await pool.run('killOnce', inFolder('marker'), { retries: 1 }), 'second try');
      },
      { data: { log } },
    );
  },

  async 'a timeout ends a task, a busy loop too, and is for each try of each task'() {
    await withTasks(async (pool) => {
      const inputs = among(['loop', 'wait']);
      const errors = failuresOf(inputs, await collect(pool.stream('act', inputs, { timeout: 700 })));
      assert.deepEqual(
        errors.map(({ code }) => code),
        Array(2).fill('NAPMPI_ERR_TIMEOUT'),
      );
      const late = pool.run('block', 40, { timeout: 20, retries: 1 });
      const others = [pool.run('block', 40), pool.map('block', Array(40).fill(40), { timeout: 700 })];
      await assert.rejects(late, { code: 'NAPMPI_ERR_TIMEOUT', message: /timeout of 20 ms/ });
      await Promise.all(others);
      await assert.rejects(pool.run('cleanUp', inFolder('timed'), { timeout: 300 }), {
        code: 'NAPMPI_ERR_TIMEOUT',
      });
      assert.equal(contentOf(inFolder('timed')), 'TimeoutError');
    });
  },

  async 'a task that hangs holds back no other result, and an abort ends it'() {
    const [inputs, checkpoint] = [among(['loop']), inFolder('hung')];
    await withTasks(async (pool) => {
      const controller = new AbortController();
      const { signal } = controller;
      await assert.rejects(async () => {
        let count = 0;
        for await (const { error } of pool.stream('act', inputs, { signal, checkpoint }))
          if (error || ++count === inputs.length - 1) controller.abort(new Error(`after ${count}`));
      }, /after 599/);

      const file = inFolder('aborted');
      const second = new AbortController();
      const calls = [pool.run('cleanUp', file, { signal: second.signal }), pool.run('block', 400)];
      await until(() => contentOf(file) === 'started');
      second.abort();
      await assert.rejects(calls[0], { name: 'AbortError' });
      assert.equal(await calls[1], 400);
      await until(() => contentOf(file) === 'AbortError', 5000);
    });
    await assert.rejects(
      withTasks((pool) => pool.map('act', [], { checkpoint }), { data: { steps: 1 } }),
      {
        code: 'NAPMPI_ERR_CHECKPOINT',
        message: /begun with no data, and this sweep has the data { steps: 1 }/,
      },
    );
  },

  async 'recycleAfter replaces a child, and nothing that it started outlives it'() {
    const files = ['crashed', 'returned'].map(inFolder);
    const pids = await withTasks(
      async (pool) => {
        const all = await pool.map('pid', range(40));
        const counts = [...new Set(all)].map((pid) => all.filter((each) => each === pid).length);
        assert.equal(Math.max(...counts), 15);
        await assert.rejects(pool.run('startPrograms', { file: files[0], then: 'kill' }), {
          signal: 'SIGKILL',
        });
        await until(() => !JSON.parse(contentOf(files[0])).some(isAlive), 5000);
        await pool.run('startPrograms', { file: files[1], then: 1 });
        return [...all, ...JSON.parse(contentOf(files[1]))];
      },
      { recycleAfter: 15 },
    );
    await until(() => !pids?.some(isAlive), 5000);
  },

  async 'CommonJS and TypeScript modules work too'(world) {
    const scale = '({ size }, { data }) => size * data.factor';
    for (const url of [
      moduleOf(world, 'a b#.cjs', `Object.assign(module.exports, { ['sca' + 'le']: ${scale} });`),
      moduleOf(world, 'plain.ts', `enum Unit { M }\nexport const scale: Function = ${scale};`),
      pathToFileURL(require.resolve('./modules/typed.mts')),
    ]) {
      const callback = async (pool) => assert.equal(await pool.run('scale', { size: 2 }), 6);
      await withPool(url, callback, { data: { factor: 3 } });
    }
  },

  async 'a module that cannot be loaded gives one error, and is not tried for ever'(world) {
    const itself = `await (await import('${pathToFileURL(require.resolve('napmpi/pool'))}')).withPool(new URL(import.meta.url), () => {});`;
    for (const [url, message] of [
      [
        pathToFileURL(inFolder('absent.mjs')),
        /absent\.mjs cannot be loaded on rank \d: there is no such file/,
      ],
      [moduleOf(world, 'throws.mjs', 'throw new Error("no licence");'), /no licence/],
      [moduleOf(world, 'exits.mjs', 'process.exit(5);'), /exited with status 5/],
      [moduleOf(world, 'empty.mjs', 'export const x = 1;'), /exports no function/],
      [moduleOf(world, 'itself.mjs', itself), /each child would start children/],
    ])
      await assert.rejects(withPool(url, assert.fail), { code: 'NAPMPI_ERR_MODULE', message });

    const spoilt = moduleOf(world, 'spoilt.cjs', 'exports.die = () => process.exit(1);');
    await withPool(spoilt, async (pool) => {
      fs.writeFileSync(spoilt, 'not JavaScript');
      await assert.rejects(collect(pool.stream('die', range(1000))), { code: 'NAPMPI_ERR_MODULE' });
    });
  },

  async 'bad options are named'() {
    const echo = (x) => x;
    await assert.rejects(withTasks(echo, { workers: 0 }), { name: 'RangeError', message: /workers must be/ });
    await assert.rejects(withTasks(echo, { recycleAfter: 1.5 }), /recycleAfter must be/);
    await assert.rejects(withTasks(echo, { data: { echo } }), /data\.echo \(function\)/);
    await assert.rejects(withPool(new URL('https://example.org/a.js'), echo), /must be that of a file/);
    await assert.rejects(withPool('./tasks.js', echo), /or the URL of a module/);
    await assert.rejects(withPool({ echo }, echo, { data: 1 }), /data needs child processes/);
    await withPool({ echo }, (pool) =>
      assert.rejects(pool.run('echo', 1, { timeout: 5 }), /timeout needs child/),
    );
  },

  async 'with children killed at random, each of 10,000 inputs gives exactly one result'(world) {
    const log = inFolder('pids');
    const url = moduleOf(
      world,
      'victim.cjs',
      `require('fs').appendFileSync(${JSON.stringify(log)}, process.pid + '\\n');
      exports.cube = (x) => (Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 0.1), x ** 3);`,
    );
    const callback = async (pool) => {
      let seen = 0;
      let kills = 0;
      const moments = fc.sample(fc.noBias(fc.nat(40)), { numRuns: 12, seed: 3 });
      const killing = (async () => {
        for (const [at, delayMs] of moments.entries()) {
          await until(() => seen >= 500 * at);
          await sleep(delayMs);
          const alive = contentOf(log).trim().split('\n').map(Number).filter(isAlive);
          if (alive.length > 0 && seen < 10_000)
            kills += process.kill(alive[delayMs % alive.length], 'SIGKILL');
        }
      })();
      const results = range(10_000).map(() => []);
      for await (const { index, value, error } of pool.stream('cube', range(10_000), { retries: 12 })) {
        results[index].push(error ?? value);
        seen++;
      }
      await killing;
      assert.deepEqual(
        results,
        range(10_000).map((x) => [x ** 3]),
      );
      assert.ok(kills >= 4, `only ${kills} were killed`);
    };
    await withPool(url, callback, { workers: 2, progress: false });
  },
});
