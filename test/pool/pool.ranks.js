const assert = require('node:assert/strict');
const http = require('node:http');
const fc = require('fast-check');
const { withPool } = require('napmpi/pool');
const { cases } = require('../support/cases.js');
const { collect, echo, endless, nap, range, sleep, slowly, spin, square, started } = require('./support.js');

const inputsOf = (log) => log.map(({ input }) => input).sort((a, b) => a - b);

class Diverged extends RangeError {
  name = 'Diverged';
  code = 'E_DIVERGED';
  step = 7;
  callback = () => {};
}

function failOnThree(x) {
  if (x === 3)
    throw new Diverged('too far', { cause: Object.assign(new Error('inner'), { code: 'E_INNER' }) });
  return x;
}

cases(module, {
  async 'run, map and stream give each result once, from any iterable'(world) {
    const squares = range(300).map(square);
    const returned = await withPool({ square, nothing() {} }, async (pool) => {
      assert.equal(pool.workers, Math.max(world.size - 1, 1));
      assert.equal(await pool.run('square', 7), 49);
      assert.equal(await pool.run('nothing'), undefined);
      assert.deepEqual(await pool.map('nothing', range(100)), Array(100).fill(undefined));
      assert.deepEqual(await pool.map('square', []), []);
      assert.deepEqual(await pool.map('square', slowly([])), []);
      const all = range(300);
      for (const inputs of [all, new Set(all), Int32Array.from(all), all.values(), slowly(all)]) {
        assert.deepEqual(await pool.map('square', inputs), squares);
      }
      const expected = squares.map((value, index) => ({ index, value }));
      assert.deepEqual(await collect(pool.stream('square', slowly(all))), expected);
      return 'mine';
    });
    assert.equal(returned, world.rank === 0 ? 'mine' : undefined);
  },

  async 'concurrent calls share the workers, and no task runs twice'(world) {
    const log = await started({ square, echo }, async (pool) => {
      const [first, second, singles] = await Promise.all([
        pool.map('square', range(5000)),
        pool.map('echo', range(10_000).slice(5000).values()),
        Promise.all(range(2000).map((x) => pool.run('echo', 10_000 + x))),
      ]);
      assert.deepEqual(first, range(5000).map(square));
      assert.deepEqual([...second, ...singles], range(12_000).slice(5000));
    });
    assert.deepEqual(inputsOf(log), range(12_000));
    assert.equal(log.filter(({ rank }) => rank === 0).length, world.size === 1 ? 12_000 : 0);
  },

  async 'values arrive as structuredClone copies them'() {
    const anything = fc.anything({
      withBigInt: true,
      withDate: true,
      withMap: true,
      withSet: true,
      withTypedArray: true,
      withSparseArray: true,
    });
    const big = Float64Array.from(range(600_000));
    const cycle = { big: big.subarray(3), map: new Map([[1, new Uint16Array(20_000).fill(9)]]) };
    cycle.self = cycle;
    const values = [
      ...fc.sample(anything, { numRuns: 300, seed: 1 }),
      big,
      cycle,
      'ü€'.repeat(50_000),
      [new Uint8Array(2)],
      new DataView(new ArrayBuffer(3)),
      new Int8Array(0),
      'ab'.match(/b/),
    ];
    const numbers = range(40).flatMap(() => [-0, NaN, 0.1, -Infinity, 2 ** 53]);
    await withPool({ echo }, async (pool) => {
      const v8 = require('node:v8');
      const clones = values.map((value) => structuredClone(value));
      for (const inputs of [values, values.values()]) {
        const results = await pool.map('echo', inputs);
        // deepEqual takes two invalid dates for different.
        results.forEach(
          (result, at) =>
            v8.serialize(result).equals(v8.serialize(clones[at])) || assert.deepEqual(result, clones[at]),
        );
      }
      for (const shape of [
        echo,
        (x, at) => ({ x, name: `n${at}`, none: undefined }),
        (x, at) => (at % 50 ? { x, at } : { at, x, more: null }),
        (x, at) => (at % 70 ? [x, BigInt(at)] : [new Uint8Array(1)]),
        (x, at) => (at % 70 ? [x, at] : { 0: x, 1: at }),
        (_, at) => JSON.parse(`{"__proto__":${at}}`),
        () => ({}),
      ]) {
        assert.deepEqual(await pool.map('echo', numbers.map(shape)), numbers.map(shape));
      }
      assert.deepEqual(await pool.run('echo', Buffer.from('abc')), Buffer.from('abc'));
      assert.equal((await pool.run('echo', big.subarray(1, 3))).buffer.byteLength, 16);
    });
  },

  async 'objects that are used again keep the value that they had'() {
    for (const length of [4, 10_000, 600_000]) {
      const count = length > 10_000 ? 6 : 100;
      const scratch = new Float64Array(length);
      const flat = {};
      const tasks = {
        refill: (array) => scratch.fill(array[0]++),
        relabel: (input) => Object.assign(flat, { x: input.x++ }),
      };
      const array = new Float64Array(length);
      const object = {};
      function* again(change) {
        for (const x of range(count)) yield change(x);
      }
      await withPool(tasks, async (pool) => {
        const own = range(count).map((x) => new Float64Array(length).fill(x));
        for (const results of [
          await pool.map(
            'refill',
            again((x) => array.fill(x)),
          ),
          await Promise.all(range(count).map((x) => pool.run('refill', array.fill(x)))),
          await pool.map('refill', own),
          own,
        ]) {
          assert.deepEqual(
            results.map((result) => [result[0], result.at(-1)]),
            range(count).map((x) => [x, x]),
          );
        }
        assert.deepEqual(
          await pool.map(
            'relabel',
            again((x) => Object.assign(object, { x })),
          ),
          range(count).map((x) => ({ x })),
        );
      });
    }
  },

  async 'an endless iterable is pulled as needed, and closed by break'() {
    await withPool({ square }, async (pool) => {
      for (const wrap of [echo, slowly]) {
        const source = endless();
        let taken = 0;
        for await (const { index, value } of pool.stream('square', wrap(source.inputs))) {
          assert.equal(value, index * index);
          if (++taken === 5) await sleep(50);
          if (taken === 10) break;
        }
        assert.ok(source.pulled < 100, `${source.pulled} were pulled`);
        await sleep(1);
        assert.ok(source.closed);
      }
    });
  },

  async 'an input that is slow to come holds up neither results nor break'() {
    async function* stuck() {
      yield* range(50);
      await new Promise(() => {});
    }
    await withPool({ echo }, async (pool) => {
      let taken = 0;
      for await (const { error } of pool.stream('echo', stuck())) if (error || ++taken === 50) break;
      assert.equal(taken, 50);
    });
  },

  async 'an iterable that throws ends its sweep, after the inputs that it gave'() {
    function* broken() {
      yield* range(20);
      throw new SyntaxError('line 21');
    }
    await withPool({ echo }, async (pool) => {
      for (const wrap of [echo, slowly]) {
        await assert.rejects(pool.map('echo', wrap(broken())), SyntaxError);
        let taken = 0;
        await assert.rejects(async () => {
          for await (const { error } of pool.stream('echo', wrap(broken()))) taken += error ? 0 : 1;
        }, /line 21/);
        assert.equal(taken, 20);
      }
    });
  },

  async 'a task that throws rejects with its own error, and the pool goes on'(world) {
    const check = (index) => (error) => {
      assert.ok(error instanceof RangeError);
      const { name, message, code, step, cause } = error;
      assert.deepEqual(
        [name, message, code, step, error.index],
        ['Diverged', 'too far', 'E_DIVERGED', 7, index],
      );
      assert.deepEqual([cause.message, cause.code], ['inner', 'E_INNER']);
      assert.match(error.stack, /at .*failOnThree .*pool\.ranks\.js/);
      assert.ok(world.size === 1 ? error.rank === 0 : error.rank > 0 && error.rank < world.size);
      return true;
    };
    await withPool({ failOnThree, reject: (x) => Promise.reject(x) }, async (pool) => {
      await assert.rejects(pool.run('failOnThree', 3), check(0));
      await assert.rejects(pool.map('failOnThree', [1, 2, 3]), check(2));
      const source = endless();
      await assert.rejects(pool.map('failOnThree', source.inputs), check(3));
      assert.ok(source.closed);
      const outcomes = await collect(pool.stream('failOnThree', range(6)));
      assert.deepEqual(
        outcomes.map(({ value }) => value),
        [0, 1, 2, undefined, 4, 5],
      );
      check(3)(outcomes[3].error);
      await assert.rejects(pool.run('reject', 'words'), { message: 'words', index: 0 });
      await assert.rejects(pool.run('reject', { status: 5 }), { cause: { status: 5 } });
      await assert.rejects(pool.run('reject', undefined), { message: 'undefined' });
    });
  },

  async 'a value that cannot be sent fails alone, not with its batch'() {
    await withPool({ spoil: (x) => (x === 700 ? { f() {} } : x) }, async (pool) => {
      const outcomes = await collect(pool.stream('spoil', range(1000).with(800, Symbol('no'))));
      const errors = outcomes.filter(({ error }) => error).map(({ error }) => error);
      assert.equal(outcomes.length, 1000);
      assert.deepEqual(
        errors.map(({ name, code, index, message }) => [name, code, index, message.split(',')[0]]),
        [
          ['TypeError', 'NAPMPI_ERR_VALUE', 700, 'the result cannot be sent'],
          ['TypeError', 'NAPMPI_ERR_VALUE', 800, 'the input cannot be sent'],
        ],
      );
      await assert.rejects(pool.run('spoil', echo), { name: 'TypeError', rank: 0, index: 0 });
    });
  },

  async 'a URL arrives whole, and an object whose state would be lost is refused with the path'() {
    class Tensor {
      #data = [1];
      size() {
        return this.#data.length;
      }
    }
    await withPool({ echo, make: () => ({ weights: [new Tensor()] }) }, async (pool) => {
      const source = new URL('file:///runs/1.csv');
      assert.deepEqual(await pool.run('echo', { source }), { source });
      assert.deepEqual(await pool.map('echo', [source]), [source]);
      const refused = (message) => ({ code: 'NAPMPI_ERR_VALUE', message });
      await assert.rejects(pool.map('echo', [{ photo: new Blob([]) }]), refused(/input\.photo \(Blob\)/));
      await assert.rejects(pool.run('make'), refused(/result\.weights\[0\] \(Tensor\)/));
    });
  },

  async 'retries run a task again, with its input as it was'() {
    let calls = 0;
    const flaky = (input) => (input.tries++ > 0 || ++calls <= 2 ? assert.fail('not yet') : 'at last');
    const log = await started({ failOnThree, flaky }, async (pool) => {
      await assert.rejects(pool.map('failOnThree', [3], { retries: 2 }), { name: 'Diverged' });
      assert.equal(await pool.run('flaky', { tries: 0 }, { retries: 2 * pool.workers }), 'at last');
    });
    assert.equal(log.filter(({ input }) => input === 3).length, 3);
  },

  async 'a signal drops what has not started'(world) {
    const reason = new Error('enough');
    const log = await started({ nap }, async (pool) => {
      const gone = { signal: AbortSignal.abort(reason) };
      await assert.rejects(pool.run('nap', 1, gone), reason);
      await assert.rejects(pool.map('nap', [1], gone), reason);
      await assert.rejects(collect(pool.stream('nap', [1], gone)), reason);

      const controller = new AbortController();
      const { signal } = controller;
      const pending = [
        pool.map('nap', Array(50).fill(100), { signal }),
        collect(pool.stream('nap', Array(50).fill(100), { signal })),
        ...range(50).map(() => pool.run('nap', 100, { signal })),
      ];
      const other = pool.run('nap', 2);
      await sleep(10);
      controller.abort(reason);
      for (const outcome of await Promise.allSettled(pending)) assert.equal(outcome.reason, reason);
      assert.equal(await other, 2);
    });
    assert.ok(log.length <= 2 * world.size + 1, `${log.length} were started`);
    assert.ok(!inputsOf(log).includes(1));
  },

  async 'slow tasks after many tiny ones are shared out'(world) {
    const inputs = [...Array(3000).fill(0), ...Array(6).fill(160), ...Array(3000).fill(0)];
    const log = await started({ wait: (ms) => (ms > 0 ? nap(ms) : ms) }, async (pool) => {
      assert.deepEqual(await pool.map('wait', inputs), inputs);
    });
    assert.equal(log.length, inputs.length);
    const ranks = new Set(log.filter(({ input }) => input > 0).map(({ rank }) => rank));
    assert.equal(ranks.size, Math.max(world.size - 1, 1));
  },

  async 'a task that waits long holds back no result of its batch'() {
    await withPool({ wait: (ms) => (ms > 0 ? nap(ms) : ms) }, async (pool) => {
      const order = [];
      for await (const { index } of pool.stream('wait', Array(600).fill(0).with(300, 1000)))
        order.push(index);
      assert.deepEqual(
        order.toSorted((a, b) => a - b),
        range(600),
      );
      assert.equal(order.at(-1), pool.workers > 1 ? 300 : 599);
    });
  },

  async 'rank 0 serves HTTP during an endless sweep'() {
    await withPool({ square, busy: () => spin(0.01) }, async (pool) => {
      const server = http.createServer(async ({ url }, response) =>
        response.end(`${await pool.run('square', Number(url.slice(1)))}`),
      );
      await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
      let answer;
      http.get({ host: '127.0.0.1', port: server.address().port, path: '/12', agent: false }, (response) =>
        response.on('data', (text) => (answer = `${text}`)),
      );
      for await (const { error } of pool.stream('busy', endless().inputs)) if (answer || error) break;
      server.close();
      assert.equal(answer, '144');
    });
  },

  async 'when the callback throws, all ranks throw, and go on with MPI'(world) {
    const source = endless();
    const leaving = withPool({ nap, echo }, async (pool) => {
      pool.map('echo', source.inputs);
      range(100).forEach(() => pool.run('nap', 30));
      await sleep(10);
      throw new Diverged('in the callback');
    });
    await assert.rejects(leaving, { name: 'Diverged', code: 'E_DIVERGED', message: 'in the callback' });
    assert.equal(source.closed, world.rank === 0 && source.pulled > 0);
    assert.equal(world.allreduce(1), world.size);
  },

  async 'calls that the callback leaves pending end, and streams are closed'(world) {
    const source = endless();
    let kept, stream;
    const results = [];
    await withPool({ nap, echo }, async (pool) => {
      kept = pool;
      stream = pool.stream('echo', source.inputs);
      await stream.next();
      pool.run('nap', 20).then((result) => results.push(result));
      pool.map('nap', slowly([1, 2], 20)).then((result) => results.push(...result));
    });
    if (world.rank !== 0) return;
    await sleep(0);
    assert.deepEqual(results.sort(), [1, 2, 20]);
    assert.ok(source.closed);
    for (const late of [stream.next(), kept.run('echo', 1), kept.map('echo', [1])].map((call) =>
      assert.rejects(call, { code: 'NAPMPI_ERR_STATE' }),
    ))
      await late;
  },

  async "a pool takes any communicator, and leaves the program's messages alone"(world) {
    const { rank, size } = world;
    const sending = world.isendValue('mine', (rank + 1) % size);
    const comm = world.split(rank === 1 ? 1 : 0, -rank);
    const ranks = await withPool({ who: () => comm.rank }, (pool) => pool.map('who', range(4)), { comm });
    if (comm.rank === 0) assert.ok(ranks.every((who) => (who === 0) === (comm.size === 1)));
    comm.free();
    assert.equal(world.recvValue(), 'mine');
    await sending;
  },

  async 'bad arguments are named'(world) {
    await assert.rejects(withPool(echo, echo), /tasks must be an object of functions/);
    await assert.rejects(withPool({ echo, five: 5 }, echo), /tasks\.five must be a function/);
    await assert.rejects(withPool({ echo }), /callback must be a function/);
    await assert.rejects(withPool({ echo }, echo, { comm: 0 }), /comm must be a communicator/);
    await withPool({ echo, ...(world.rank === 0 && { square }) }, async (pool) => {
      await assert.rejects(pool.run('toString', 1), /name must be one of the tasks, 'echo', 'square'/);
      await assert.rejects(pool.run('echo', 1, { checkpoint: 'a' }), /no option 'checkpoint'/);
      await assert.rejects(pool.run('echo', 1, new AbortController().signal), /options must be an object/);
      await assert.rejects(pool.map('echo', [], { retries: -1 }), { name: 'RangeError', message: /retries/ });
      await assert.rejects(pool.map('echo', [], { signal: new AbortController() }), /signal must be/);
      await assert.rejects(pool.map('echo', 'text'), /inputs must be/);
      assert.throws(() => pool.stream('echo', slowly), /inputs must be .*; call it/);
      if (world.size === 1) return;
      await assert.rejects(pool.run('square', 1), /one of the tasks, 'echo', but/);
      await assert.rejects(withPool({ echo }, echo), /in a pool already/);
    });
  },
});
