// The spawned side of the tests. Its first argument says what to do.
const assert = require('node:assert/strict');
const { withPool } = require('napmpi/pool');
const { ROOT, init, parent } = require('napmpi');
const { checkCollectives } = require('./collectives.js');

/** What both sides do on the merged communicator. */
async function useMerged(bridge, world, high) {
  const merged = bridge.merge({ high });
  const { rank, size } = merged;
  assert.equal(rank, high ? bridge.remoteSize + world.rank : world.rank);
  assert.deepEqual(merged.topology, { nodeCount: 1, node: 0, localRank: rank, localSize: size });
  assert.equal(merged.group().difference(world.group()).compare(bridge.remoteGroup()), 'ident');
  assert.equal(merged.group().intersection(world.group()).compare(world.group()), 'ident');
  const total = (size * (size - 1)) / 2;
  assert.equal(merged.allreduce(new Float64Array(5000).fill(rank))[4999], total);
  assert.equal(merged.team.segments.node, true);
  const pairs = merged.withNodes({ ppn: 2 });
  assert.equal(pairs.allreduce(rank, { algorithm: 'nap' }), total);
  const table = merged.sharedArray(Int32Array, 1);
  if (table.owner) table.array[0] = 9;
  table.sync();
  assert.equal(table.array[0], 9);
  const ends = merged.group().incl([size - 1, 0]);
  for (const made of [merged.create(ends), merged.createGroup(ends)]) {
    assert.deepEqual(made?.allgatherValue(rank), ends.rank === undefined ? undefined : [size - 1, 0]);
    made?.free();
  }
  await withPool(
    { square: (x) => x * x },
    async (pool) => assert.deepEqual(await pool.map('square', [1, 2, 3]), [1, 4, 9]),
    { comm: merged },
  );
  for (const handle of [table, pairs, merged]) handle.free();
}

const ROLES = {
  async full() {
    for (const awaited of [false, true]) await checkCollectives(parent(), 1, awaited);
    await useMerged(parent(), init(), true);
    parent().disconnect();
  },
  describe() {
    const { argv, env, execArgv } = process;
    const flags = execArgv.filter((flag) => !flag.includes('import'));
    parent().gatherValue(
      { args: argv.slice(3), text: env.TEXT, unwanted: env.UNWANTED, cwd: process.cwd(), flags },
      0,
    );
    parent().disconnect();
  },
  nested() {
    const grandchild = init().spawn(__filename, { args: ['describe', 'deep'], oversubscribe: true });
    const [{ args }] = grandchild.gatherValue(null, ROOT);
    grandchild.disconnect();
    parent().sendValue(args, 0);
  },
  throwsEarly() {
    if (Number(process.env.OMPI_COMM_WORLD_RANK ?? process.env.PMI_RANK) === 1)
      throw new Error('a bad start');
    init();
  },
  endsEarly() {},
  waits() {
    parent().gatherValue([process.pid, process.ppid], 0);
    parent().recvValue(0, { tag: 4 });
  },
  computes() {
    parent().gatherValue([process.pid, process.ppid], 0);
    for (;;) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
  },
  throws() {
    parent().gatherValue([process.pid, process.ppid], 0);
    throw new Error('a bad end');
  },
  leaves() {
    parent().gatherValue([process.pid, process.ppid], 0);
  },
  lingers() {
    parent().gatherValue([process.pid, process.ppid], 0);
    parent().disconnect();
    setTimeout(() => console.log('the last word'), 300);
  },
};

if (require.main === module) ROLES[process.argv[2]]();

module.exports = { useMerged };
