// Random lengths in the collectives that only move data. The ranks concerned must throw, all others get their
// data, and the communicator must go on working. All ranks draw the same numbers, so each knows what to expect.
const assert = require('node:assert/strict');
const { allocate } = require('napmpi');
const { cases } = require('../support/cases.js');

const TRIES = Number(process.env.TRIES ?? 4);
/** On both sides of each length at which `auto`, or the way that a message takes, changes. */
const LENGTHS = [0, 1, 3, 40, 600, 1500, 5000, 20_000, 70_000];
const GUARD = -7;

let state = Number(process.env.SEED ?? 1);
function below(limit) {
  state = (state * 48271) % 2147483647;
  return state % limit;
}
const anyOf = (list) => list[below(list.length)];
const range = (size, make) => Array.from({ length: size }, (_, index) => make(index));

/** One length, but for one or two ranks. Now and then those agree after all. */
function lengthsOf(size) {
  const lengths = new Array(size).fill(anyOf(LENGTHS));
  for (let odd = 1 + below(2); odd > 0; odd--) lengths[below(size)] = anyOf(LENGTHS);
  return lengths;
}

const block = (from, to, length) =>
  new Float64Array(length).map((_, index) => 1e6 * (100 * from + to) + index);

function joined(blocks) {
  const all = new Float64Array(blocks.reduce((sum, { length }) => sum + length, 0));
  blocks.reduce((start, each) => (all.set(each, start), start + each.length), 0);
  return all;
}

/** Each gives a rank's arguments but `into`, the length of that, and what it must hold unless the rank is to throw. */
const CALLS = {
  bcast: (rank, lengths, root) => ({
    data: rank === root ? block(root, 0, lengths[root]) : undefined,
    room: lengths[rank],
    expected: lengths[rank] === lengths[root] && block(root, 0, lengths[root]),
  }),
  gather: (rank, lengths, root) => ({
    data: block(rank, 0, lengths[rank]),
    room: rank === root ? lengths[root] * lengths.length : 0,
    expected:
      rank === root
        ? new Set(lengths).size === 1 && joined(lengths.map((length, from) => block(from, 0, length)))
        : joined([]),
  }),
  gatherv(rank, lengths, root) {
    return { ...this.gather(rank, lengths, root), options: { counts: lengths.map(() => lengths[root]) } };
  },
  scatter: (rank, lengths, root) => ({
    data: rank === root ? joined(lengths.map((_, to) => block(root, to, lengths[root]))) : null,
    room: lengths[rank],
    expected: lengths[rank] === lengths[root] && block(root, rank, lengths[root]),
  }),
  scatterv(rank, lengths, root) {
    const counts = rank === root ? lengths.map(() => lengths[root]) : undefined;
    return { ...this.scatter(rank, lengths, root), options: { counts } };
  },
  alltoall: (rank, lengths) => ({
    data: joined(lengths.map((_, to) => block(rank, to, lengths[rank]))),
    room: lengths[rank] * lengths.length,
    expected: new Set(lengths).size === 1 && joined(lengths.map((length, from) => block(from, rank, length))),
  }),
  // In these two, only the root can be wrong about what it gets.
  allgatherv(rank, lengths, root) {
    const counts = lengths.map((length) => (rank === root ? lengths[root] : length));
    return {
      data: block(rank, 0, lengths[rank]),
      options: { counts },
      room: counts.reduce((sum, count) => sum + count),
      expected: String(counts) === String(lengths) && joined(lengths.map((n, from) => block(from, 0, n))),
    };
  },
  alltoallv(rank, lengths, root) {
    const { options, room, expected } = this.allgatherv(rank, lengths, root);
    return {
      data: this.alltoall(rank, lengths).data,
      options: { sendCounts: lengths.map(() => lengths[rank]), recvCounts: options.counts },
      room,
      expected: expected && joined(lengths.map((length, from) => block(from, rank, length))),
    };
  },
};

const NAMED = { bcast: 'pieces', gather: 'smp', gatherv: 'smp', scatter: 'smp', scatterv: 'smp' };

const FORMS = [
  (comm, name, args) => comm[name](...args),
  (comm, name, args) => comm[`i${name}`](...args).wait(),
  (comm, name, args) => comm[`i${name}`](...args),
  function twice(comm, name, args) {
    const persistent = comm[`${name}Init`](...args);
    const first = persistent.start();
    const second = persistent.start();
    persistent.free();
    return Promise.allSettled([first, second]).then(([a, b]) => {
      assert.equal(a.status, b.status);
      if (b.reason) throw b.reason;
    });
  },
];

async function attempt(comm, name) {
  const [lengths, root, form] = [lengthsOf(comm.size), below(comm.size), anyOf(FORMS)];
  const choice = anyOf([{}, {}, {}, {}, { engine: 'ts' }, { algorithm: NAMED[name] ?? 'nap' }]);
  const { data, room, expected, options } = CALLS[name](comm.rank, lengths, root);
  const memory = (below(4) === 0 ? allocate(Float64Array, room + 2) : new Float64Array(room + 2)).fill(GUARD);
  const into = memory.subarray(1, -1);
  if (name === 'bcast' && data) into.set(data);
  const args =
    name === 'bcast'
      ? [into, root, choice]
      : [data, ...(name.startsWith('all') ? [] : [root]), { ...options, ...choice, into }];
  const what = `${name} of ${lengths}, root ${root}, ${JSON.stringify(choice)}, form ${FORMS.indexOf(form)}`;
  if (expected) {
    await form(comm, name, args);
    assert.ok(Buffer.from(into.slice().buffer).equals(Buffer.from(expected.buffer)), what);
  } else {
    const message = /expecting (\d+) × float64 from rank \d+\n.*sent (?!\1 )\d+ × float64/;
    await assert.rejects(async () => form(comm, name, args), { code: 'NAPMPI_ERR_MISMATCH', message }, what);
  }
  assert.deepEqual([memory[0], memory.at(-1)], [GUARD, GUARD], what);
}

const LAYOUTS = {
  'one node': () => ({ node: 0 }),
  'nodes of two': () => ({ ppn: 2 }),
  'uneven, interleaved nodes': ({ rank }) => ({ node: rank === 2 ? 2 : rank % 2 }),
};

const all = {};
for (const [layout, placeOf] of Object.entries(LAYOUTS)) {
  for (const name of Object.keys(CALLS)) {
    all[`${name} on ${layout}`] = async (world) => {
      const comm = world.withNodes(placeOf(world));
      for (let tries = 0; tries < TRIES; tries++) {
        await attempt(comm, name);
        // Without this, the ranks that have not noticed run ahead into the next wrong call.
        if (below(2) === 0) continue;
        const length = anyOf([1, 300, 20_000]);
        assert.ok(comm.allreduce(new Int32Array(length).fill(1)).every((sum) => sum === comm.size));
      }
      assert.equal(comm.allreduce(1), comm.size);
      comm.free();
    };
  }
}

cases(module, {
  ...all,

  // gather-tuning.json gives five such nodes a tree of several levels.
  async 'gather on a node for each rank'(world) {
    const comm = world.withNodes({ ppn: 1 });
    for (let tries = 0; tries < 10 * TRIES; tries++) await attempt(comm, 'gather');
    assert.equal(comm.allreduce(1), comm.size);
    comm.free();
  },

  'counts that only some ranks give to allgatherv are no mismatch'(world) {
    const comm = world.withNodes({ ppn: 2 });
    for (const length of [2, 20_000, 2]) {
      const counts = range(comm.size, (rank) => length + rank);
      const gathered = comm.allgatherv(
        block(comm.rank, 0, counts[comm.rank]),
        comm.rank === 1 ? { counts } : {},
      );
      assert.deepEqual(gathered, joined(counts.map((count, from) => block(from, 0, count))));
    }
    comm.free();
  },
});
