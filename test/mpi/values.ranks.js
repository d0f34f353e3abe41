const assert = require('node:assert/strict');
const { readFileSync } = require('node:fs');
const mpi = require('napmpi');
const { cases } = require('../support/cases.js');
const { mpiError, pattern, range, ring } = require('./support.js');

function rich(seed) {
  const value = {
    map: new Map([[seed, new Set([2n ** 80n])]]),
    when: new Date(1e12 + seed),
    arrays: [Float64Array.of(seed, NaN, -0), BigInt64Array.of(1n, 2n, 3n).subarray(1), new Int16Array(0)],
    buffer: Buffer.from(`rank ${seed}`),
    view: new DataView(Uint8Array.of(seed).buffer),
    rest: [undefined, null, /x/g, 'é🙂', new ArrayBuffer(3)],
  };
  return Object.assign(value, { self: value });
}

function caught(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
}

/** What arrives of a value that each rank sends to the next. */
const passOn = (world, value) => world.sendrecvValue(value, ring(world).next, ring(world).previous);

const UNCLONABLE = { nested: [() => 1] };
const ownFault = { name: 'TypeError', message: /cannot be sent.*could not be cloned/ };
const faultOf = (rank) => mpiError('NAPMPI_ERR_VALUE', new RegExp(`rank ${rank} could not clone`));

cases(module, {
  async 'values arrive as clones that own their memory'(world) {
    const { next, previous } = ring(world);
    for (const make of [rich, () => undefined, () => '', BigInt]) {
      const sends = [1, 2, 3, 4].map((tag) => world.isendValue(make(world.rank), next, { tag }));
      const value = make(previous);
      assert.deepEqual(world.recvValue(previous), value);
      assert.deepEqual(await world.irecvValue(mpi.ANY_SOURCE, { withStatus: true }), {
        value,
        source: previous,
        tag: 2,
      });
      assert.deepEqual(world.mprobe().recvValue(), value);
      assert.deepEqual(await world.mprobe().irecvValue(), value);
      mpi.waitAll(sends);
    }
    const { arrays, buffer } = world.bcastValue(rich(1));
    for (const array of [...arrays, buffer]) assert.equal(array.buffer.byteLength, array.byteLength);
  },

  'errors keep their class, name, code and fields, wherever they are'(world) {
    class Refusal extends RangeError {
      detail = { limit: 3n, when: new Date(5) };
      get name() {
        return 'Refusal';
      }
      get code() {
        return 'E_REFUSED';
      }
    }
    const missing = caught(() => readFileSync(`${__filename}.absent`));
    const all = new AggregateError([missing, new Refusal('no')], 'both', { cause: missing });
    all.self = all;
    const sent = {
      missing,
      ours: caught(() => world.free()),
      nodes: caught(() => Buffer.alloc(-1)),
      aborted: AbortSignal.abort().reason,
      inside: new Map([[missing, new Set([all])]]),
    };
    const got = passOn(world, sent);
    assert.deepEqual([got.missing, got.ours], [missing, sent.ours]);
    assert.deepEqual([got.missing.code, got.missing.stack], ['ENOENT', missing.stack]);
    assert.ok(got.ours instanceof mpi.MpiError && got.nodes instanceof RangeError);
    assert.equal(got.nodes.code, 'ERR_OUT_OF_RANGE');
    assert.ok(got.aborted instanceof DOMException);
    assert.deepEqual([got.aborted.name, got.aborted.code], ['AbortError', 20]);
    const [gotAll] = got.inside.get(got.missing);
    assert.ok(gotAll instanceof AggregateError && gotAll.self === gotAll && gotAll.cause === got.missing);
    const { name, code, message, detail } = gotAll.errors[1];
    assert.deepEqual([name, code, message, detail], ['Refusal', 'E_REFUSED', 'no', new Refusal().detail]);
  },

  'URLs arrive whole, and so does all that is beside them'(world) {
    const sparse = Object.assign([], { 5: 'five', length: 2 ** 31, note: new URL('file:///a%20b') });
    const odd = JSON.parse('{ "__proto__": { "admin": true } }');
    const value = { rich: rich(1), query: new URLSearchParams('a=1&a=2'), odd, numbers: range(2000) };
    const got = passOn(world, { ...value, sparse });
    assert.deepEqual([got.sparse.length, Object.keys(got.sparse)], [2 ** 31, ['5', 'note']]);
    assert.ok(got.sparse.note instanceof URL && got.sparse.note.pathname === '/a%20b');
    assert.deepEqual({ ...got, sparse: 0 }, { ...value, sparse: 0 });
  },

  'a list of any depth arrives, linked one way or both'(world) {
    for (const [depth, both] of [
      [2000, false],
      [30_000, true],
    ]) {
      const nodes = range(depth, (index) => ({ index }));
      for (let index = 1; index < depth; index++) {
        nodes[index - 1].next = nodes[index];
        if (both) nodes[index].previous = nodes[index - 1];
      }
      let node = passOn(world, nodes[0]);
      for (; node.next; node = node.next) {
        assert.ok(node.next.index === node.index + 1 && node.next.previous === (both ? node : undefined));
      }
      assert.equal(node.index, depth - 1);
    }
  },

  'an object that would arrive empty is refused, with its place'(world) {
    class Counter {
      #count = 1;
      add() {
        return (this.#count = this.#count + 1);
      }
    }
    const module = new WebAssembly.Module(Buffer.from('0061736d01000000', 'hex'));
    for (const [value, name] of [
      [module, 'WebAssembly.Module'],
      [new AbortController(), 'AbortController'],
      [new Counter(), 'Counter'],
    ]) {
      const message = new RegExp(`value\\.list\\[1\\] \\(${name}\\) could not be cloned`);
      assert.throws(() => passOn(world, { list: [0, value] }), { name: 'TypeError', message });
    }
    assert.throws(() => passOn(world, [new Error('fine'), new Proxy({}, {})]), ownFault);
    assert.deepEqual(passOn(world, [new (class Empty {})(), Object.create(null)]), [{}, {}]);
  },

  'long values go round a ring at once, and a synchronous one waits for its receive'(world) {
    const { next, previous } = ring(world);
    const options = { sendTag: 3, recvTag: 3, withStatus: true };
    assert.deepEqual(world.sendrecvValue(pattern(1e6, world.rank), next, mpi.ANY_SOURCE, options), {
      value: pattern(1e6, previous),
      source: previous,
      tag: 3,
    });
    const sending = world.issendValue(world.rank, next);
    world.probe(previous);
    world.barrier();
    assert.equal(sending.test(), false);
    world.barrier();
    assert.equal(world.recvValue(previous), previous);
    const receiving = world.irecvValue(previous);
    world.ssendValue('second', next);
    assert.deepEqual(mpi.waitAll([sending, receiving]), [undefined, 'second']);
  },

  'value receives with a tag each get their own, also behind a message that is for none'(world) {
    const { next, previous } = ring(world);
    for (const stray of [false, true]) {
      const tags = range(500, (index) => 1 + ((index * 7) % 500));
      const receives = range(500, (index) =>
        world.irecvValue(index % 2 ? previous : mpi.ANY_SOURCE, { tag: index + 1 }),
      );
      if (stray) world.sendValue('stray', next);
      mpi.waitAll(tags.map((tag) => world.isendValue(tag, next, { tag })));
      assert.deepEqual(
        mpi.waitAll(receives),
        range(500, (index) => index + 1),
      );
      if (stray) assert.equal(world.recvValue(previous), 'stray');
    }
  },

  '100 MB arrive whole'(world) {
    if (world.size !== 2)
      return assert.ok(world.bcastValue({ long: pattern(1e6, 3) }).long.equals(pattern(1e6, 3)));
    if (world.rank === 0) world.sendValue({ long: pattern(1e8, 3) }, 1);
    else assert.ok(world.recvValue(0).long.equals(pattern(1e8, 3)));
  },

  'receives of all kinds get messages in the order in which they began'(world) {
    const { next, previous } = ring(world);
    for (let round = 0; round < 20; round++) {
      const [early, late] = [new Int32Array(1), new Int32Array(1)];
      const requests = [
        world.irecvValue(previous, { tag: 2 }),
        world.irecvValue(),
        world.irecv(early, previous),
        world.irecvValue(previous, { tag: 1 }),
      ];
      const sends = [
        world.isendValue('second', next, { tag: 1 }),
        world.isendValue('first', next, { tag: 2 }),
        world.isend(Int32Array.of(3), next, { tag: 1 }),
        world.isendValue('fourth', next, { tag: 1 }),
        world.isend(Int32Array.of(5), next, { tag: 1 }),
      ];
      if (round % 3 === 0) assert.deepEqual(world.probe(), { source: previous, tag: 1, byteLength: 4 });
      if (round % 2 === 0) world.recv(late, previous, { tag: 1 });
      else world.sendrecv(early.subarray(1), mpi.PROC_NULL, late);
      const [fourth, , second, first] = mpi.waitAll(requests.toReversed());
      assert.deepEqual([first, second, early[0], fourth, late[0]], ['first', 'second', 3, 'fourth', 5]);
      mpi.waitAll(sends);
    }
  },

  'a pending irecvValue is served while its rank blocks'(world) {
    const { next, previous } = ring(world);
    const request = world.irecvValue(previous);
    world.sendValue(pattern(1e6, world.rank), next);
    assert.ok(request.wait().equals(pattern(1e6, previous)));
  },

  async 'a value that cannot be cloned throws at both ends'(world) {
    const { next, previous } = ring(world);
    assert.throws(() => world.sendValue(UNCLONABLE, next), ownFault);
    assert.throws(() => world.isendValue(Symbol('s'), next), ownFault);
    const sending = world.isendValue('fine', next);
    assert.throws(() => world.recvValue(previous), faultOf(previous));
    await assert.rejects(async () => world.irecvValue(previous), faultOf(previous));
    assert.equal(world.recvValue(previous), 'fine');
    await sending;
  },

  'an array received as a value throws'(world) {
    const { next, previous } = ring(world);
    for (const data of [new Float64Array(0), Float64Array.of(1, 2, 3), require('node:v8').serialize(1)]) {
      const sending = world.isend(data, next);
      assert.throws(() => world.recvValue(previous), mpiError('MPI_ERR_TYPE', /not a value/));
      sending.wait();
    }
  },

  'collectives carry values, from every root'(world) {
    const { rank, size } = world;
    assert.deepEqual(world.allgatherValue(rich(rank)), range(size, rich));
    for (const root of range(size)) {
      assert.deepEqual(world.bcastValue(rank === root ? rich(root) : UNCLONABLE, root), rich(root));
      assert.deepEqual(world.gatherValue(rich(rank), root), rank === root ? range(size, rich) : undefined);
      assert.deepEqual(world.scatterValue(rank === root ? range(size, rich) : null, root), rich(rank));
    }
  },

  "together gives one rank's error to all, and compares what they describe"(world) {
    const { rank, size } = world;
    const culprit = size - 1;
    assert.equal(
      world.together(
        () => rank,
        (result) => typeof result,
      ),
      rank,
    );
    const unclonable = Object.assign(new SyntaxError('it broke'), { code: 'OWN', retry: () => 1 });
    for (const [error, Class] of [
      [new RangeError('it broke'), RangeError],
      [new mpi.MpiError('MPI_ERR_IO', 'it broke'), mpi.MpiError],
      [unclonable, Error],
    ]) {
      const seen = caught(() => world.together(() => rank === culprit && assert.fail(error)));
      const message = rank === culprit ? 'it broke' : `it broke (on rank ${culprit})`;
      assert.deepEqual([seen.name, seen.code, seen.message], [error.name, error.code, message]);
      assert.ok(seen instanceof Class && (seen === error) === (rank === culprit));
    }
    const throwNothing = () => {
      if (rank === culprit) throw undefined;
    };
    assert.throws(() => world.together(throwNothing));
    assert.throws(() => world.together(rank === culprit ? 7 : () => 7), /work must be a function/);
    const differing = caught(() => world.together(() => rank === culprit, String));
    assert.equal(differing?.code, size > 1 ? 'NAPMPI_ERR_MISMATCH' : undefined);
    assert.deepEqual(world.allgatherValue(rank), range(size));
  },

  'in a collective, all that were to get an unclonable value throw'(world) {
    const { rank, size } = world;
    const culprit = size - 1;
    const value = rank === culprit ? UNCLONABLE : rank;
    const expected = rank === culprit ? ownFault : faultOf(culprit);
    assert.throws(() => world.bcastValue(value, culprit), expected);
    assert.throws(() => world.allgatherValue(value), expected);
    assert.throws(() => world.scatterValue(range(size).with(0, UNCLONABLE), culprit), expected);
    if (rank === 0 || rank === culprit) assert.throws(() => world.gatherValue(value), expected);
    else assert.equal(world.gatherValue(value), undefined);
    assert.deepEqual(world.allgatherValue(rank), range(size));
  },
});
