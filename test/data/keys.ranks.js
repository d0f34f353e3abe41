const assert = require('node:assert/strict');
const { blockOf, groupByKey, reduceByKey, sort } = require('napmpi/data');
const { cases } = require('../support/cases.js');
const { joined, refuses, seeded } = require('./support.js');

/** This rank's share of a list. Shares are uneven, and rank 1 has none. */
function shareOf({ rank, size }, list) {
  const edge = (each) =>
    each >= size ? list.length : Math.floor(list.length * ((each === 2 ? 1 : each) / size) ** 2);
  return list.slice(edge(rank), edge(rank + 1));
}

function groupsOf(pairs) {
  const groups = new Map();
  for (const [key, value] of pairs) (groups.get(key) ?? groups.set(key, []).get(key)).push(value);
  return groups;
}

function assertOwnedOnce(world, own, expected) {
  const entries = joined(world, own);
  assert.equal(entries.length, expected.size);
  assert.deepEqual(new Map(entries), expected);
}

function assertBlockOf(world, own, sorted) {
  const { start, count } = blockOf(world, sorted.length);
  assert.deepEqual(own, sorted.slice(start, start + count));
}

const KEYS = [
  0,
  -0,
  0n,
  '0',
  '',
  1,
  1n,
  '1',
  true,
  'true',
  false,
  NaN,
  'NaN',
  null,
  undefined,
  0.5,
  '\ud800',
  '__proto__',
];
const FLOATS = [0, -0, NaN, -NaN, Infinity, -Infinity, 5e-324, -5e-324, 1, -1, 1e308];
const CLASSES = [Int8Array, Uint8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array, Uint32Array];

cases(module, {
  "keys compare as a Map's do, and values keep their order"(world) {
    const random = seeded(1);
    const pairs = Array.from({ length: 500 }, (_, index) => [KEYS[random(KEYS.length)], `${index},`]);
    const groups = groupsOf(pairs);
    assertOwnedOnce(world, groupByKey(world, shareOf(world, pairs).values()), groups);
    const texts = new Map([...groups].map(([key, values]) => [key, values.join('')]));
    assertOwnedOnce(
      world,
      reduceByKey(world, shareOf(world, pairs), (a, b) => a + b),
      texts,
    );
    assert.equal(groupByKey(world, []).size + reduceByKey(world, [], Math.max).size, 0);
  },

  'reduceByKey combines locally first, and spreads many keys evenly'(world) {
    // A function cannot be cloned, so only what combine returns can have travelled.
    const pairs = [() => 1, () => 2].map((value) => ['key', value]);
    const number = (value) => (typeof value === 'function' ? value() : value);
    const sums = reduceByKey(world, pairs, (a, b) => number(a) + number(b));
    assertOwnedOnce(world, sums, new Map([['key', 3 * world.size]]));

    const many = Array.from({ length: 40_000 }, (_, key) => [key * world.size, 1]);
    const counts = reduceByKey(world, many, (a, b) => a + b);
    assert.ok([...counts.values()].every((count) => count === world.size));
    assert.equal(world.allreduce(counts.size), many.length);
    assert.ok(Math.abs((counts.size * world.size) / many.length - 1) < 0.05);
  },

  'groupByKey gives the rank with a large group little else'(world) {
    const total = 60_000;
    for (const percent of [0, 20, 80]) {
      const pairs = Array.from({ length: total }, (_, index) => [
        index % 100 < percent ? 'large' : index % 5003,
        index,
      ]);
      const own = groupByKey(world, shareOf(world, pairs));
      const expected = groupsOf(pairs);
      assert.equal(world.allreduce(own.size), expected.size);
      for (const [key, values] of own) assert.deepEqual(values, expected.get(key));
      const large = (total * percent) / 100;
      const others =
        large * world.size > total && world.size > 1
          ? (total - large) / (world.size - 1)
          : total / world.size;
      const least = own.has('large') ? Math.max(large, others) : others;
      assert.ok(Math.abs([...own.values()].flat().length / least - 1) < 0.03);
    }
  },

  'sort orders every class of typed array as its own sort does, in equal blocks'(world) {
    const random = seeded(2);
    const wide = () => (random(2 ** 32) - 2 ** 31) * 2 ** (random(60) - 30);
    const makers = [
      ...[Float64Array, Float32Array].map((Type) => [
        Type,
        () => (random(4) ? wide() : FLOATS[random(FLOATS.length)]),
      ]),
      ...CLASSES.map((Type) => [Type, () => random(2 ** 32) - 2 ** 31]),
      ...[BigInt64Array, BigUint64Array].map((Type) => [Type, () => BigInt(Math.round(wide())) * 12345n]),
    ];
    for (const [Type, make] of makers) {
      for (const length of [0, 2, 300, 40_000]) {
        const all = Type.from({ length }, make);
        const given = shareOf(world, all);
        const own = sort(world, given);
        assert.ok(own instanceof Type);
        assertBlockOf(world, [...own], [...all.toSorted()]);
        assert.deepEqual(given, shareOf(world, all));
      }
    }
    const bytes = Buffer.from('cba');
    assertBlockOf(
      world,
      [...sort(world, bytes)],
      [97, 98, 99].flatMap((code) => Array(world.size).fill(code)),
    );
    assert.equal(bytes.toString(), 'cba');
  },

  'sort stays balanced if values are equal, in order or reversed'(world) {
    for (const make of [() => 7, (at) => (at % 10 ? 7 : at), (at) => at, (at) => -at]) {
      const all = Float64Array.from({ length: 30_000 }, (_, at) => make(at));
      assertBlockOf(world, sort(world, shareOf(world, all)), all.toSorted());
    }
  },

  'sort of values is stable'(world) {
    const random = seeded(3);
    const compare = (a, b) => a.key - b.key;
    for (const [length, keys] of [
      [0, 1],
      [3, 2],
      [200, 1],
      [30_000, 5],
    ]) {
      const all = Array.from({ length }, (_, index) =>
        index % 50 === 9 ? undefined : { key: random(keys), index },
      );
      assertBlockOf(world, sort(world, shareOf(world, all).values(), { compare }), all.toSorted(compare));
    }
    assertBlockOf(world, sort(world, shareOf(world, [10, NaN, 9n, -1, 100])), [-1, 9n, 10, 100, NaN]);
    assertBlockOf(world, sort(world, shareOf(world, ['b', '10', 'a', '9'])), ['10', '9', 'a', 'b']);
  },

  'a compare that contradicts itself loses no value'(world) {
    const random = seeded(world.rank);
    const all = Array.from({ length: 500 }, (_, index) => index);
    const own = sort(world, shareOf(world, all), { compare: () => random(3) - 1 });
    assert.deepEqual(
      joined(world, own).sort((a, b) => a - b),
      all,
    );
  },

  "one rank's bad input is an error on all"(world) {
    const onLast = (bad, good) => (world.rank === world.size - 1 ? bad : good);
    const fail = () => assert.fail('it broke');
    for (const key of [{}, [1], Symbol('s'), new Date(0), fail]) {
      refuses(world, () => groupByKey(world, [[onLast(key, 1), 1]]), /is equal only to itself/);
      refuses(world, () => reduceByKey(world, [[onLast(key, 1), 1]], Math.max), /is equal only to itself/);
    }
    refuses(
      world,
      () => reduceByKey(world, onLast(['ab'], []), Math.max),
      /each of pairs must be \[key, value\]/,
    );
    refuses(world, () => reduceByKey(world, []), /combine must be a function/);
    refuses(
      world,
      () =>
        reduceByKey(
          world,
          onLast(
            [
              [1, 1],
              [1, 2],
            ],
            [],
          ),
          fail,
        ),
      /it broke/,
    );
    refuses(world, () => groupByKey(world, onLast(undefined, [])), /pairs must be an array or another/);
    refuses(world, () => sort(world, onLast([{}, {}], [])), /have no natural order; pass \{ compare \}/);
    refuses(world, () => sort(world, [1], Math.max), /options must be an object/);
    refuses(world, () => sort(world, new Int8Array(1), { compare: fail }), /pass Array.from\(data\)/);
    if (world.size > 1) {
      refuses(world, () => reduceByKey(world, [[1, 1]], fail), /it broke/);
      refuses(world, () => groupByKey(world, [[1, fail]]), /clone|cannot be sent/i);
      refuses(world, () => sort(world, [1], { compare: fail }), /it broke/);
      refuses(world, () => sort(world, onLast(new Int8Array(1), new Uint8Array(1))), /sort of Int8Array/);
    }
  },
});
