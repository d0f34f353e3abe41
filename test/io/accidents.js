// Usage: accidents.js full|killed FOLDER. Saves a good file, and then meets the accident.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { init } = require('napmpi');
const { loadAddon } = require('../../dist/binding/load.js');
const { OpenFile } = require('../../dist/mpi/io/open-file.js');
const { mpiError } = require('../mpi/support.js');
const { onFirst } = require('./support.js');

const world = init();
const [accident, folder] = process.argv.slice(2);
process.chdir(folder);
const rows = 200_000;
const column = new Float64Array(rows);
const options = { shape: [rows, world.size], start: [0, world.rank], size: [rows, 1] };
world.saveArray('field.npy', Int8Array.of(world.rank + 5));

if (accident === 'killed') {
  // The last moment at which the old file must still be there.
  OpenFile.prototype.sync = () => process.kill(process.pid, 'SIGKILL');
  world.saveArray('field.npy', column, options);
} else {
  const full = (path) => mpiError('MPI_ERR_NO_SPACE', new RegExp(`^${path}: .*disk is full`));
  const lopsided = world.rank === 1 ? column : column.subarray(0, 1);
  const addon = loadAddon();
  const { fileWrite } = addon;
  const checkOldFile = () => {
    assert.deepEqual(fs.readdirSync('.'), ['field.npy']);
    assert.deepEqual([...world.loadArray('field.npy').data], [5, 6]);
  };

  for (const canReserve of [true, false]) {
    // As on NFS 3, and on Lustre before 2.14.
    if (!canReserve) addon.reserveDiskSpace = () => 0;
    for (const save of [
      () => world.saveArray('field.npy', column, options),
      () => world.saveArray('field.npy', lopsided),
      () => world.saveArrays('field.npy', { step: 1, u: { data: column, ...options } }),
      () => world.replaceFile('field.npy', (file) => file.writeOrdered(lopsided)),
    ]) {
      assert.throws(save, full('field.npy'));
      checkOldFile();
    }

    const file = world.openFile('raw', 'w');
    for (const write of [
      () => file.writeOrdered(lopsided),
      () => file.writeAtAll(lopsided, 8 * world.rank),
      () => file.writeBlock(column, options),
    ]) {
      assert.throws(write, full('raw'));
      if (canReserve) assert.equal(file.size, 0);
    }
    world.barrier();
    assert.throws(() => file.writeAt(column, world.rank * column.byteLength), full('raw'));
    file.close();
    onFirst(world, () => fs.rmSync('raw'));
  }

  // A library that drops the elements, and says that it has written them.
  addon.fileWrite = (...args) => (args.at(-1) === 0 ? fileWrite(...args) : args[3]);
  assert.throws(
    () => world.saveArray('field.npy', Int8Array.of(1)),
    /only 128 of 1.. bytes have reached the disk/,
  );
  checkOldFile();
  console.log('survived');
}
