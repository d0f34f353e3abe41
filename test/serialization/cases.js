const assert = require('node:assert/strict');
const { createSecretKey } = require('node:crypto');
const { runInNewContext } = require('node:vm');
const { transformSync } = require('esbuild');
const fc = require('fast-check');
const { Deserializer } = require('../../dist/serialization/deserializer.js');
const { Serializer } = require('../../dist/serialization/serializer.js');

const copy = (value, options) => new Deserializer(new Serializer(options).write(value).parts()).read();
const range = (count, make = (x) => x) => Array.from({ length: count }, (_, at) => make(at));

function readAll(parts) {
  const values = [];
  for (const reader = new Deserializer(parts); !reader.done;) values.push(reader.read());
  return values;
}

function refused(value, message) {
  assert.throws(() => copy(value), { name: 'TypeError', code: 'NAPMPI_ERR_VALUE', message });
}

const cases = {
  'values arrive as structuredClone copies them'() {
    const anything = fc.anything({
      withBigInt: true,
      withBoxedValues: true,
      withMap: true,
      withSet: true,
      withNullPrototype: true,
      withTypedArray: true,
      withSparseArray: true,
      withUnicodeString: true,
    });
    const values = [
      ...fc.sample(anything, { numRuns: 1000, seed: 2 }),
      ...[-0, NaN, 2 ** 31, -(2 ** 31), -(2n ** 70n), '\ud800', 'é'.repeat(200), `${'a'.repeat(30)}€`],
      ...[new Date(-5), /a\/b/giu, new DataView(Uint8Array.of(1, 2).buffer), Uint8Array.of(3).buffer],
      ...[3, 300].flatMap((length) => [
        range(length, (at) => at / 3 - 1).with(1, -0),
        Object.assign(range(length), { unit: 'm' }),
        Object.assign(Array(length), range(length - 1), { unit: ' more items ]' }),
        range(length).with(2, undefined),
      ]),
      range(500, (at) => ({ [`key${at % 90}`]: at, inner: { [`key${at % 70}`]: null } })),
      JSON.parse('{ "__proto__": { "admin": true }, "toString": 1 }'),
      runInNewContext('({ list: [1], when: new Date(3), seen: new Map([[1, {}]]) })'),
    ];
    const clones = structuredClone(values);
    for (const outOfBand of [0, Infinity]) {
      const writer = new Serializer({ outOfBand });
      for (const value of values) writer.write(value);
      assert.deepEqual(readAll(writer.parts()), clones);
      assert.deepEqual(copy(values, { outOfBand }), clones);
    }
    assert.ok(Number.isNaN(copy(new Date(NaN)).getTime()));
    const grown = copy(new ArrayBuffer(2, { maxByteLength: 9 }));
    assert.deepEqual([grown.byteLength, grown.maxByteLength], [2, 9]);
  },

  'objects that were one stay one, at any depth'() {
    const shared = [new Date(1), new Uint8Array(2), range(300), {}, new URL('file:///a')];
    const wrappers = [
      (next) => ({ next }),
      (next) => [next],
      (next) => new Map([[next, 1]]),
      (next) => new Set([next]),
    ];
    const inner = (value) =>
      (value.keys && !Array.isArray(value) ? [...value.keys()] : Object.values(value))[0];
    let chain = [...shared];
    for (let depth = 0; depth < 20_001; depth++) chain = wrappers[depth % 4](chain);
    const got = copy({ chain, shared });
    for (let depth = 0; depth < 20_001; depth++) got.chain = inner(got.chain);
    assert.deepEqual(got.shared, shared);
    assert.deepEqual(
      got.chain.map((each, at) => each === got.shared[at]),
      Array(5).fill(true),
    );
  },

  'an object whose state would be lost is refused, with the path to it'() {
    class Tensor {
      #data = new Float32Array(2);
      at(index) {
        return this.#data[index];
      }
    }
    const older = transformSync(`globalThis.Old = ${Tensor}`, { target: 'es2020' }).code;
    refused({ layers: [0, new Tensor()] }, /value\.layers\[1\] \(Tensor\) .* private fields/);
    refused([new (class Image extends Tensor {})()], /value\[0\] \(Image\) .* private fields/);
    refused(runInNewContext(`${older}; new Old()`), /private fields/);
    assert.deepEqual(copy(Object.assign(new Tensor(), { shape: [2] })), { shape: [2] });
    refused(new Map([['photo', new Blob(['a'])]]), /value\.get\("photo"\) \(Blob\) .*arrayBuffer/);
    refused({ on: { done() {} } }, /value\.on\.done \(function\)/);
    refused(
      {
        get size() {
          throw new Error('not yet');
        },
      },
      /value\.size .*not yet/,
    );
    const opaque = [
      ...[new Headers({ a: 'b' }), new TextDecoder(), new Intl.NumberFormat(), createSecretKey('key')],
      ...[new WeakMap(), new WeakRef({}), new SharedArrayBuffer(1), new Proxy({}, {}), Symbol('s')],
      ...[Object.assign(Promise.resolve(), { id: 1 }), [].values(), new MessageChannel().port1],
    ];
    for (const value of opaque) refused({ value }, /value\.value \(/);
  },

  'other instances arrive as their fields'() {
    class Point {
      static #made = 0;
      x = ++Point.#made;
      colour = '#fff';
      get size() {
        return this.#square();
      }
      #square() {
        return this.x ** 2;
      }
    }
    assert.deepEqual(copy(new Point()), { x: 1, colour: '#fff' });
  },

  'a refused value leaves the others whole'() {
    const writer = new Serializer({ outOfBand: 1 }).write({ a: 1 });
    assert.throws(() => writer.write({ b: Uint8Array.of(1), c: { d() {} } }, 'the input'), /input\.c\.d/);
    writer.write({ b: Uint8Array.of(2), c: 3 });
    writer.append(
      new Serializer({ outOfBand: 1 })
        .write({ a: Uint8Array.of(4) })
        .write({ e: 5, c: 6 })
        .parts(),
    );
    assert.deepEqual(readAll(writer.write({ b: 7, c: 8 }).parts()), [
      { a: 1 },
      { b: Uint8Array.of(2), c: 3 },
      { a: Uint8Array.of(4) },
      { e: 5, c: 6 },
      { b: 7, c: 8 },
    ]);
  },

  'only arrays that are large enough are out of band, or borrowed'() {
    const arrays = [8, 16, 32].map((length) => new Uint8Array(length));
    const writer = new Serializer({ outOfBand: 16, borrow: 32 }).write(arrays);
    assert.equal(writer.byteLength, Buffer.concat(writer.parts()).length);
    assert.equal(writer.parts().length, 3);
    const [got] = readAll(writer.parts());
    assert.deepEqual(
      got.map(({ buffer }, at) => buffer === arrays[at].buffer),
      [false, false, true],
    );
    assert.throws(() => new Serializer({ borrow: '1' }), /borrow must be a number/);
    assert.throws(() => new Deserializer(Buffer.alloc(1)), /parts must be an array/);
  },

  'bytes that are cut short throw'() {
    const value = { text: 'abc', list: [1, 0.5, 2n], numbers: range(256), bytes: Buffer.from('xy') };
    const [bytes] = new Serializer().write(value).parts();
    for (let length = 0; length < bytes.length; length++)
      assert.throws(() => new Deserializer([bytes.subarray(0, length)]).read(), RangeError);
  },
};

module.exports = { names: Object.keys(cases) };
if (require.main === module) {
  for (const [name, run] of Object.entries(cases)) {
    run();
    console.log(`passed: ${name}`);
  }
}
