const assert = require('node:assert/strict');
const { reduceLocal, waitAll } = require('napmpi');
const binding = require('../../dist/binding/load.js');
const { COLLECTIVES } = require('../../dist/plan/collectives/list.js');
const { cases } = require('../support/cases.js');
const { assertSame } = require('../support/reference.js');
const { Draws, dotOf, powerOfTwo, sumOf } = require('./oracle.js');

const { MAX_VALUE: MAX, MIN_VALUE: MIN, EPSILON } = Number;
const TYPES = [Float64Array, Float32Array];
const REDUCTIONS = ['allreduce', 'reduce', 'reduceScatter', 'scan', 'exscan'];
const EXACT = { op: 'exactSum' };
const SEEDS = Number(process.argv[2] ?? 1);
const range = (length) => Array.from({ length }, (_, i) => i);
const algorithmsOf = (name) => ['auto', 'mpi', ...Object.keys(COLLECTIVES[name].algorithms)];

/** Terms, and their sum as worked out by hand. */
const KNOWN = [
  [[], -0],
  [[-0, -0], -0],
  [[-0, 0], 0],
  [[1, -1, -0], 0],
  [[0.1, 0.2, -0.3], powerOfTwo(-55)],
  [[-0.25, -0.25], -0.5],
  [[2 ** 31, 0], 2 ** 31],
  [[-(2 ** 31), -1 / 2 ** 30], -(2 ** 31)],
  [[1e100, 1, -1e100], 1],
  [[1, EPSILON / 2], 1],
  [[1 + EPSILON, EPSILON / 2], 1 + 2 * EPSILON],
  [[1, EPSILON / 2, MIN], 1 + EPSILON],
  [[-1 - EPSILON, -EPSILON / 2, MIN], -1 - EPSILON],
  [[1, -EPSILON / 4, -MIN], 1 - EPSILON / 2],
  [[MIN, MIN, MIN], 3 * MIN],
  [[powerOfTwo(-1022), -MIN], 2.225073858507201e-308],
  [[MAX, MAX, -MAX], MAX],
  [[-MAX, -MAX], -Infinity],
  [[MAX, powerOfTwo(970)], Infinity],
  [[MAX, powerOfTwo(970), -MIN], MAX],
  [[MAX, MAX, -Infinity], -Infinity],
  [[Infinity, 1, Infinity], Infinity],
  [[Infinity, -Infinity], NaN],
  [[1, NaN], NaN],
];

/** Runs `check(draws, Type)` for each seed, over both types and the kernels of every kind of CPU. */
function forSeeds(count, check) {
  for (let seed = 0; seed < count * SEEDS; seed++) {
    binding.addon.limitInstructionSet(seed % 3);
    check(new Draws(seed, TYPES[seed % 2]), TYPES[seed % 2], `seed ${seed}`);
  }
  binding.addon.limitInstructionSet(2);
}

/** This rank's part of a random split. */
function ownIndices({ rank, size }, draws, length) {
  const owners = range(size).map(() => draws.below(size));
  return draws.shuffled(range(length)).filter(() => draws.pick(owners) === rank);
}

/** What this rank gets, where `columns[i]` has all ranks' element i. */
function expectedOf({ rank, size }, name, columns, Type, { root, counts }) {
  if ((name === 'reduce' && rank !== root) || (name === 'exscan' && rank === 0)) return undefined;
  const ranks = { scan: rank + 1, exscan: rank }[name] ?? size;
  const start = counts?.slice(0, rank).reduce((a, b) => a + b, 0);
  const own = counts ? columns.slice(start, start + counts[rank]) : columns;
  const known = new Map([...new Set(own)].map((terms) => [terms, sumOf(terms.slice(0, ranks), Type)]));
  return Type.from(own, (terms) => known.get(terms));
}

function checkReduction(world, draws, name, columns, choice, label) {
  const { Type } = draws;
  const data = Type.from(columns, (terms) => terms[world.rank]);
  const root = draws.below(world.size);
  const cuts = range(world.size - 1).map(() => draws.pick([0, 1, 1, 1]) * draws.below(data.length + 1));
  const ends = [...cuts.sort((a, b) => a - b), data.length];
  const counts = name === 'reduceScatter' ? ends.map((end, i) => end - (ends[i - 1] ?? 0)) : undefined;
  const expected = expectedOf(world, name, columns, Type, { root, counts });
  const into = draws.pick([undefined, counts ? data.subarray(0, counts[world.rank]) : data]);
  const options = { ...EXACT, ...choice, into, ...(counts && { counts }) };
  const args = name === 'reduce' ? [data, root, options] : [data, options];
  const form = draws.pick(['blocking', 'request', 'run', 'start']);
  let result;
  if (form === 'blocking') result = world[name](...args);
  else if (form === 'request') result = world[`i${name}`](...args).wait();
  else {
    // The first run is on other values, which need other limbs.
    const [step, values] = [world[`${name}Init`](...args), data.slice()];
    data.fill(1);
    step.run();
    data.set(values);
    result = form === 'run' ? step.run() : step.start().wait();
    step.free();
  }
  const call = `${label}, ${name} (${form}) ${JSON.stringify(choice)}`;
  if (expected === undefined) assert.equal(result, undefined, call);
  else assertSame(result, expected, call);
}

function columnsOf({ size }, draws, length, source = draws.source()) {
  return range(length).map(() => draws.terms(size, source));
}

cases(module, {
  'ties, subnormals, zeros, overflow, infinities and NaN'(world) {
    const { rank, size } = world;
    for (const [terms, sum] of KNOWN) {
      assert.equal(sumOf(terms), sum, `the oracle on ${terms}`);
      const own = terms.filter((_, i) => i % size === rank);
      for (const padding of [0, 100])
        assert.equal(world.exactSum(Float64Array.of(...own, ...Array(padding).fill(-0))), sum, `${terms}`);
      if (terms.length > size) continue;
      const term = terms[rank] ?? -0;
      assert.equal(world.exactSum(term), sum, `${terms}`);
      assert.equal(world.allreduce(term, EXACT), sum, `${terms}`);
      assert.deepEqual([...world.allreduce(Float64Array.of(term, 1), EXACT)], [sum, size], `${terms}`);
    }
  },

  'float32 is rounded once, not by way of float64'(world) {
    const terms = [1, 2 ** -24, 2 ** -100];
    const expected = world.size < 3 ? 1 : 1 + 2 ** -23;
    for (const length of [1, 40]) {
      const data = new Float32Array(length).fill(terms[world.rank] ?? 0);
      assertSame(world.allreduce(data, EXACT), new Float32Array(length).fill(expected), `length ${length}`);
    }
    assert.equal(world.exactSum(Float32Array.of(1, 2 ** -40)), world.size * (1 + 2 ** -40));
  },

  'a total is the same for any split, order and algorithm'(world) {
    forSeeds(60, (draws, Type, label) => {
      const terms = draws.terms(draws.pick([2, 3, 5, 40, 200, 1300]));
      const expected = sumOf(terms);
      for (const engine of ['native', 'ts']) {
        const own = Type.from(ownIndices(world, draws, terms.length), (i) => terms[i]);
        const algorithm = draws.pick(algorithmsOf('allreduce'));
        assert.equal(world.exactSum(own, { algorithm, engine }), expected, label);
      }
    });
  },

  'dot products are exact in the products too'(world) {
    const onRankZero = (list) => Float64Array.from(world.rank === 0 ? list : []);
    for (const [x, y, dot] of [
      [[1 + EPSILON, -1], [1 - EPSILON, 1], -EPSILON * EPSILON],
      [[MAX, -MAX, 3], [MAX, MAX, 1], 3],
      [[MIN], [0.5], 0],
      [[MIN, MIN], [0.5, MIN], MIN],
      [[MIN, MIN], [1.5, -MIN], MIN],
      [[-MIN], [MIN], -0],
      [[0, -1], [-1, 0], -0],
      [[0, 1], [Infinity, 1], NaN],
      [[MIN, MAX], [-Infinity, MAX], -Infinity],
    ]) {
      assert.equal(dotOf(x, y), dot, `the oracle on ${x} · ${y}`);
      for (const padding of [0, 40]) {
        const [left, right] = [x.concat(Array(padding).fill(-0)), y.concat(Array(padding).fill(1))];
        assert.equal(world.exactDot(onRankZero(left), onRankZero(right)), dot, `${x} · ${y}`);
      }
    }
    forSeeds(60, (draws, Type, label) => {
      const length = draws.pick([1, 3, 40, 700]);
      const [x, y] = [draws.terms(length), draws.terms(length)];
      // Taking away the rounded products leaves only their errors.
      if (draws.below(2) === 0) {
        x.push(...Type.from(x, (_, i) => -x[i] * y[i]).map((p) => (Number.isFinite(p) ? p : 0)));
        y.push(...Array(length).fill(1));
      }
      const indices = ownIndices(world, draws, x.length);
      const own = (list) => Type.from(indices, (i) => list[i]);
      assert.equal(world.exactDot(own(x), own(y)), dotOf(x, y), label);
    });
  },

  'enough terms to fill every carry'(world) {
    const length = 2 ** 18;
    const data = new Float64Array(length);
    const copies = (term) => range(world.size).map(() => term * length);
    for (const term of [2 - EPSILON, -(2 - EPSILON) * 2 ** 31, powerOfTwo(-1022) - MIN]) {
      assert.equal(world.exactSum(data.fill(term)), sumOf(copies(term)));
      assert.equal(world.exactDot(data, data), dotOf(copies(term), Array(world.size).fill(term)));
    }
    data.fill(MAX).fill(-MAX, length / 2);
    if (world.rank === 0) data[length - 1] = 0;
    assert.equal(world.exactSum(data), MAX);
    assert.equal(
      world.exactDot(
        data.map(Math.abs),
        data.map((term) => (world.rank ? term : 0)),
      ),
      0,
    );

    // All ranks fill the same limb, wherever its edges lie.
    for (let shift = 0; shift < 130; shift++) {
      const terms = Float64Array.of(1, (2 - EPSILON) * 2 ** shift, (EPSILON - 2) * 2 ** shift);
      const expected = terms.map((term) => sumOf(Array(world.size).fill(term)));
      assertSame(world.allreduce(terms, EXACT), expected, `shift ${shift}`);
    }
  },

  'every reduction, algorithm, engine and form, element by element'(world) {
    const calls = REDUCTIONS.flatMap((name) => algorithmsOf(name).map((algorithm) => [name, algorithm]));
    let turn = 0;
    forSeeds(3 * calls.length, (draws, _, label) => {
      const [name, algorithm] = calls[Math.floor(turn++ / 3) % calls.length];
      const columns = columnsOf(world, draws, draws.pick([0, 1, 1, 2, 37, 37, 100]));
      checkReduction(world, draws, name, columns, { algorithm, engine: draws.pick(['native', 'ts']) }, label);
    });
  },

  "the library's reduce, at a root where MPICH's crashes in place"(world) {
    const root = world.size - 1;
    const sums = world.reduce(new Float64Array(5000).fill(0.5), root, { ...EXACT, algorithm: 'mpi' });
    assert.deepEqual(sums, world.rank === root ? new Float64Array(5000).fill(world.size / 2) : undefined);
  },

  'long arrays, whose chunks differ in range'(world) {
    REDUCTIONS.forEach((name, seed) => {
      const draws = new Draws(seed, TYPES[seed % 2]);
      const parts = [{ spread: 3, specials: false }, { spread: 60 }, { spread: 3000, specials: true }].map(
        (kind) => columnsOf(world, draws, 41, draws.source(kind)),
      );
      const columns = range(35_001).map((i) => parts[Math.floor(i / 17_000)][i % 41]);
      checkReduction(world, draws, name, columns, {}, 'long');
    });
  },

  async 'requests keep their order among other collectives, on two communicators'(world) {
    const { rank, size } = world;
    const other = world.dup();
    const terms = [1e20, 1, -1e20];
    const data = new Float64Array(20_000).fill(terms[rank % 3]);
    const sum = sumOf(range(size).map((i) => terms[i % 3]));
    for (const algorithm of ['auto', 'mpi']) {
      const options = { ...EXACT, algorithm };
      const requests = [
        world.iallreduce(data, options),
        other.iallreduce(
          data.map((term) => -term),
          options,
        ),
        world.iallreduce(1, { algorithm }),
        world.iallreduce(data[0] * 2 ** 500, options),
      ];
      if (rank % 2 === 0) waitAll(requests.toReversed());
      else if (rank === 1) await requests[0];
      assert.equal(world.exactSum(data[0]), sum);
      const [first, negated, count, scaled] = waitAll(requests);
      assertSame(
        first,
        data.map(() => sum),
        algorithm,
      );
      assertSame(
        negated,
        data.map(() => -sum),
        algorithm,
      );
      assert.deepEqual([count, scaled], [size, sum * 2 ** 500]);
    }
    other.free();
  },

  'a freed communicator leaves nothing in the addon'(world) {
    const before = binding.addon.livePrepared();
    const comm = world.dup();
    for (let spread = 0; spread < 1000; spread += 70) comm.scan(Float64Array.of(1, 2 ** spread), EXACT);
    comm.allreduce(MAX, EXACT);
    comm.exactSum(MIN);
    comm.free();
    assert.equal(binding.addon.livePrepared(), before);
    assert.throws(() => comm.exactSum(1), /has been freed/);
  },

  'bad arguments are refused, and the communicator stays usable'(world) {
    const [two, three] = [new Float64Array(2), new Float64Array(3)];
    for (const [call, message] of [
      [() => world.exactSum([1, 2]), /data must be a typed array/],
      [() => world.exactSum(new Int32Array(2)), /data must be a Float64Array or a Float32Array/],
      [() => world.exactSum(two, { op: 'max' }), /unknown option 'op'/],
      [() => world.exactSum(two, { algorithm: 'best' }), /algorithm must be one of/],
      [() => world.exactDot(two), /y must be a typed array/],
      [() => world.exactDot(two, three), /y must have the length of x, 2, but has length 3/],
      [() => world.exactDot(two, new Float32Array(2)), /y must be a Float64Array, as x is/],
      [() => world.allreduce(new Int32Array(2), EXACT), /op exactSum takes floats/],
      [() => world.iscan(1n, EXACT), /op exactSum takes floats/],
    ]) {
      assert.throws(call, message);
    }
    const mixed = world.dup({ mixed: true });
    assert.throws(() => mixed.exactSum(1), /there is no exactSum\(\)/);
    assert.throws(() => mixed.allreduce(two, EXACT), /there is no op exactSum/);
    mixed.free();
    assert.equal(world.exactSum(1), world.size);
    assert.equal(reduceLocal(Float64Array.of(0.1), Float64Array.of(0.2), EXACT)[0], sumOf([0.1, 0.2]));
  },
});
