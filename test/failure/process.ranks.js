// A rank is still an ordinary Node process.
const assert = require('node:assert/strict');
const { execSync, fork, spawnSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const { Worker } = require('node:worker_threads');
const { library } = require('napmpi');
const { cases } = require('../support/cases.js');

const child = require.resolve('./child.js');
const ALONE = 'rank 0 of 1, sum 1\n';

/** A module with one page of memory, and `load(address)`. */
function wasmLoader() {
  const section = (id, ...bytes) => [id, bytes.length, ...bytes];
  const I32 = 0x7f;
  const body = [0, 0x20, 0, 0x28, 2, 0, 0x0b]; // no locals; local.get 0; i32.load; end
  const bytes = Uint8Array.of(
    ...Buffer.from('\0asm\x01\0\0\0'),
    ...section(1, 1, 0x60, 1, I32, 1, I32),
    ...section(3, 1, 0),
    ...section(5, 1, 0, 1),
    ...section(7, 1, 4, ...Buffer.from('load'), 0, 0),
    ...section(10, 1, body.length, ...body),
  );
  return new WebAssembly.Instance(new WebAssembly.Module(bytes)).exports.load;
}

cases(module, {
  'a WebAssembly bounds trap is an exception, each time'() {
    const load = wasmLoader();
    assert.equal(load(0), 0);
    for (let i = 0; i < 3; i++) assert.throws(() => load(2 ** 20), WebAssembly.RuntimeError);
  },

  "UCX has not rewritten the C library's code"() {
    // Open MPI has memory hooks of its own.
    if (!library().startsWith('MPICH')) return;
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
