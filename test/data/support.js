const assert = require('node:assert/strict');
const { mkdtempSync, rmSync, writeFileSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');

/** Whole numbers below a limit, the same on every rank. */
function seeded(seed) {
  return (limit) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((seed / 2 ** 32) * limit);
  };
}

/** Turns `body(world, files)` into a case. `files.put` writes a file for all ranks, and returns its path. */
const withFiles = (body) => async (world) => {
  const folder = world.bcastValue(world.rank === 0 ? mkdtempSync(join(tmpdir(), 'napmpi-data-')) : null);
  const path = (name) => join(folder, name);
  const put = (name, contents) => {
    world.barrier();
    if (world.rank === 0) writeFileSync(path(name), contents);
    world.barrier();
    return path(name);
  };
  try {
    await body(world, { folder, path, put });
    world.barrier();
  } finally {
    if (world.rank === 0) rmSync(folder, { recursive: true });
  }
};

/** All ranks' items, in rank order. */
const joined = (world, items) => world.allgatherValue([...items]).flat();

/** Every rank throws, and the communicator still works. */
function refuses(world, call, message) {
  assert.throws(call, { message });
  assert.equal(world.allreduce(1), world.size);
}

module.exports = { joined, refuses, seeded, withFiles };
