const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { withPool } = require('napmpi/pool');
const { cases } = require('../support/cases.js');
const { collect, echo, endless, nap, range, sleep, slowly, square, started } = require('./support.js');

const inFolder = (name) => path.join(process.argv[2], name);
const inputsOf = (log) => log.map(({ input }) => input).sort((a, b) => a - b);

cases(module, {
  async 'saved results are not computed again, and failures are'() {
    const checkpoint = inFolder('failures');
    let mended = false;
    const fill = (x) =>
      x % 100 === 7 && !mended ? assert.fail() : x % 2 ? undefined : { a: new Int16Array(x * 20).fill(x) };
    await started({ fill }, (pool) => collect(pool.stream('fill', range(500), { checkpoint })));
    mended = true;
    const log = await started({ fill }, async (pool) => {
      const expected = range(500).map(fill);
      assert.deepEqual(await pool.map('fill', range(500), { checkpoint }), expected);
      const outcomes = await collect(pool.stream('fill', slowly(range(500)), { checkpoint }));
      assert.deepEqual(
        outcomes,
        expected.map((value, index) => ({ index, value })),
      );
    });
    assert.deepEqual(inputsOf(log), [7, 107, 207, 307, 407]);
  },

  async 'after break or abort, the tasks that were running are saved too'() {
    const checkpoint = inFolder('stopped');
    const log = await started({ slow: (x) => sleep(3, x) }, async (pool) => {
      for await (const { index } of pool.stream('slow', endless().inputs, { checkpoint }))
        if (index >= 5) break;
      const signal = AbortSignal.timeout(30);
      await assert.rejects(pool.map('slow', endless().inputs, { checkpoint, signal }), {
        name: 'TimeoutError',
      });
      assert.deepEqual(await pool.map('slow', range(150).values(), { checkpoint }), range(150));
    });
    assert.deepEqual(inputsOf(log), range(150));
  },

  async 'a file that is cut anywhere, or damaged, loses only what that spoils'(world) {
    const checkpoint = inFolder('torn');
    let calls = 0;
    const counted = (x) => (calls++, square(x));
    const comm = world.split(world.rank);
    if (world.rank !== 0) return;
    await withPool(
      { counted },
      async (pool) => {
        async function rerun(bytes) {
          if (bytes) fs.writeFileSync(checkpoint, bytes);
          calls = 0;
          assert.deepEqual(await pool.map('counted', range(7), { checkpoint }), range(7).map(square));
          return calls;
        }
        // On one rank, batches are of 1, 2 and 4 unless the machine stalls.
        assert.equal(await rerun(), 7);
        const whole = fs.readFileSync(checkpoint);
        const headerLength = whole.indexOf('\n') + 1;
        let before = 7;
        for (let length = 0; length < whole.length; length += length < headerLength - 20 ? 29 : 11) {
          const lost = await rerun(whole.subarray(0, length));
          assert.ok(lost > 0 && lost <= before);
          assert.equal(await rerun(), 0);
          before = lost;
        }
        assert.ok(before <= 4);
        for (let at = headerLength; at < whole.length; at += 13) {
          const lost = await rerun(Buffer.from(whole).fill(whole[at] ^ 1, at, at + 1));
          assert.ok(lost > 0 && lost <= 4);
        }
        assert.equal(await rerun(Buffer.concat([whole, Buffer.alloc(100_000)])), 0);
        assert.equal(await rerun(Buffer.concat([whole, whole.subarray(headerLength)])), 0);
      },
      { comm },
    );
  },

  async 'a checkpoint of something else is refused with the cause, and left whole'() {
    const log = await started({ echo, square }, async (pool) => {
      async function refused(checkpoint, task, key, message) {
        const before = fs.readFileSync(checkpoint);
        const stream = pool.stream(task, range(50), { checkpoint, key });
        await assert.rejects(stream.next(), { code: 'NAPMPI_ERR_CHECKPOINT', message });
        assert.deepEqual(fs.readFileSync(checkpoint), before);
      }
      const [plain, keyed, other] = ['plain', 'keyed', 'other'].map(inFolder);
      await pool.map('echo', range(50), { checkpoint: plain });
      await pool.map('echo', range(50), { checkpoint: keyed, key: { steps: 10, grid: range(20) } });
      await pool.map('echo', range(50), { checkpoint: keyed, key: { grid: range(20), steps: 10 } });
      await refused(plain, 'square', undefined, /of the task 'echo', not 'square'/);
      await refused(plain, 'echo', 1, /begun with no key, and this sweep has the key 1/);
      await refused(keyed, 'echo', undefined, /this sweep has no key/);
      await refused(keyed, 'echo', { steps: 20 }, /the key { steps: 10, .* has the key { steps: 20 }/);
      await refused(
        keyed,
        'echo',
        { steps: 10, grid: range(20).with(19, 0) },
        /differs in what is not shown/,
      );
      await assert.rejects(
        pool.map('echo', [1], { checkpoint: keyed, key: { echo } }),
        /key\.echo \(function\)/,
      );
      for (const [content, message] of [
        ['a,b\n1,2\n', /not a checkpoint/],
        ['{"formatVersion":1}', /not a checkpoint/],
        ['null\n', /not a checkpoint/],
        ['{"format":"napmpi checkpoint","formatVersion":3}\n', /formatVersion is 3/],
        ['{"format":"napmpi checkpoint",?\n', /damaged/],
      ]) {
        fs.writeFileSync(other, content);
        await refused(other, 'echo', undefined, message);
      }
      await assert.rejects(pool.map('echo', [1], { checkpoint: process.argv[2] }), /is a folder/);
      await assert.rejects(
        pool.map('echo', [1], { checkpoint: inFolder('no/such') }),
        /folder does not exist/,
      );
    });
    assert.equal(log.length, 100);
  },

  async 'inputs may be added, dropped and reordered'() {
    const lists = [range(300), range(400).slice(100).reverse(), [-1, ...range(400), -2], [7], range(450)];
    for (const [name, wrap] of Object.entries({ echo, slowly })) {
      const checkpoint = inFolder(`edited-${name}`);
      const log = await started({ square }, async (pool) => {
        for (const list of lists)
          assert.deepEqual(await pool.map('square', wrap(list), { checkpoint }), list.map(square));
      });
      assert.deepEqual(inputsOf(log), [-2, -1, ...range(450)]);
    }
  },

  async 'an input that is repeated keeps each of its samples, in its place'() {
    const checkpoint = inFolder('samples');
    await withPool({ sample: () => Math.random() }, async (pool) => {
      const draw = (inputs) => pool.map('sample', inputs, { checkpoint });
      const first = await draw(['a', 'b', 'a', 'a']);
      const second = await draw(['a', 'a', 'a', 'a', 'b']);
      assert.deepEqual(second.with(1, 0), [first[0], 0, first[2], first[3], first[1]]);
      assert.equal(new Set(second).size, 5);
      assert.deepEqual(await draw(['a', 'a', 'a', 'a', 'b']), second);
    });
  },

  async 'inputs that share objects equal those that do not, and any depth is saved'() {
    const checkpoint = inFolder('shapes');
    const chain = (depth) => range(depth).reduce((next) => ({ next }), null);
    const depthOf = (list) => {
      let depth = 0;
      for (; list; list = list.next) depth++;
      return depth;
    };
    const grid = { depth: 20_000 };
    const log = await started({ grow: ({ to }) => chain(to.depth) }, async (pool) => {
      for (const from of [grid, { ...grid }]) {
        const lists = await pool.map('grow', [{ from, to: grid }, { to: { depth: 2 } }], { checkpoint });
        assert.deepEqual(lists.map(depthOf), [20_000, 2]);
      }
    });
    assert.equal(log.length, 2);
  },

  async 'two sweeps cannot share a file'() {
    const checkpoint = inFolder('shared');
    await withPool({ nap }, async (pool) => {
      const [first, second] = await Promise.allSettled(
        [0, 1].map(() => pool.map('nap', [5], { checkpoint })),
      );
      assert.deepEqual(first.value, [5]);
      assert.match(second.reason.message, /another sweep is using it/);
    });
  },
});
