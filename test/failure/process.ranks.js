// A rank is still an ordinary Node process.
const assert = require('node:assert/strict');
const { execSync, fork, spawnSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const { Worker } = require('node:worker_threads');
const { cases } = require('../support/cases.js');
const { wasmLoader } = require('./wasm.js');

const child = require.resolve('./child.js');
const ALONE = 'rank 0 of 1, sum 1\n';

cases(module, {
  'a WebAssembly bounds trap is an exception, each time'() {
    const load = wasmLoader();
    assert.equal(load(0), 0);
    for (let i = 0; i < 3; i++) assert.throws(() => load(2 ** 20), WebAssembly.RuntimeError);
  },

  "UCX has not rewritten the C library's code"() {
    const maps = fs.readFileSync('/proc/self/maps', 'utf8');
    const code = [...maps.matchAll(/^(\w+)-(\w+) r.xp (\w+) .* (\S+\/libc[.-]\S*)$/gm)];
    assert.ok(code.length > 0);
    const memory = fs.openSync('/proc/self/mem');
    for (const [, ...fields] of code) {
      const [start, end, offset] = fields.map((hex) => parseInt(hex, 16));
      const loaded = Buffer.alloc(end - start);
      fs.readSync(memory, loaded, 0, loaded.length, start);
      assert.ok(loaded.equals(fs.readFileSync(fields[3]).subarray(offset, offset + loaded.length)));
    }
  },

  'a spawned child that starts MPI is a world of one'(world) {
    if (world.rank === 0)
      assert.equal(spawnSync(process.execPath, [child], { encoding: 'utf8' }).stdout, ALONE);
  },

  'so is one under a shell'(world) {
    if (world.rank === world.size - 1)
      assert.equal(String(execSync(`"${process.execPath}" "${child}"`)), ALONE);
  },

  async 'so is a forked one'(world) {
    if (world.rank !== 0) return;
    const forked = fork(child, { silent: true });
    const [[output], [status]] = await Promise.all([once(forked.stdout, 'data'), once(forked, 'exit')]);
    assert.deepEqual([String(output), status], [ALONE, 0]);
  },

  "scripts still see the launcher's rank"(world) {
    assert.equal(String(execSync('echo ${PMI_RANK:-$OMPI_COMM_WORLD_RANK}')), `${world.rank}\n`);
  },

  async 'a worker thread is refused, and the rank goes on'(world) {
    const [error] = await once(new Worker(child), 'error');
    assert.match(error.message, /only from the main thread/);
    assert.equal(world.allreduce(1), world.size);
  },
});
