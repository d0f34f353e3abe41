// Bad arguments and malformed plans for the raw addon, on one rank. It must throw, or stay within its arrays.
const assert = require('node:assert/strict');
const fc = require('fast-check');
const { PROC_NULL, TYPE_NAMES } = require('../../dist/binding/constants.js');
const { loadAddon } = require('../../dist/binding/load.js');
const { Mode, Table, setRow, table } = require('../../dist/binding/argument-table.js');
const { cases } = require('../support/cases.js');
const { holds, spoilers } = require('./junk.js');

const GUARD = 0x5a;
const LENGTH = 8;
const BYTES = LENGTH * 8;
const FLOAT64 = TYPE_NAMES.indexOf('float64');
const [EXCHANGE, WAIT, COMBINE, COPY, SHARE] = [0, 1, 2, 3, 4];
const [INPUT, OUTPUT] = [0, 1];
const COPY_ALL = [1, 1, LENGTH, 1, COPY, LENGTH, OUTPUT, 0, INPUT, 0];

/** Two arrays with guard bytes around them. */
function guarded() {
  const memory = new Uint8Array(5 * BYTES).fill(GUARD);
  const [a, b] = [1, 3].map((place) => new Float64Array(memory.buffer, place * BYTES, LENGTH).fill(place));
  const isGuard = (byte, at) => Math.floor(at / BYTES) % 2 === 1 || byte === GUARD;
  return { a, b, checkGuards: () => assert.ok(memory.every(isGuard), 'bytes outside the arrays changed') };
}

/** The result, or undefined if the call was refused properly. */
function attempt(call) {
  try {
    return { value: call() };
  } catch (error) {
    if (!['RangeError', 'MpiError'].includes(error.name)) throw error;
    return undefined;
  }
}

const SIGNATURE = new BigUint64Array(2);

function planArguments(transport, words) {
  return [transport, Float64Array.from(words), FLOAT64, 0, BYTES, BYTES, BYTES, SIGNATURE];
}

/** A transport whose node has a segment of one member. */
function transportOn(addon, world) {
  const transport = addon.createTransport(world.dup().team.handle, false);
  const [address, bytes] = [new Uint8Array(32), addon.segmentOffset(1, true, 1)];
  const file = addon.createSharedFile(bytes, false, address);
  addon.attachSegment(
    transport,
    1,
    addon.mapSharedFile(address, bytes, 0, bytes),
    Int32Array.of(0),
    0,
    false,
  );
  addon.closeSharedFile(file);
  return transport;
}

const region = fc.record({
  buffer: fc.nat(3),
  offset: fc.oneof(fc.nat(2), fc.nat(LENGTH), fc.constant(2 ** 32 - 1)),
});
const step = fc.record({
  code: fc.constantFrom(EXCHANGE, COMBINE, COPY, SHARE),
  count: fc.oneof(fc.nat(3), fc.nat(LENGTH + 1), fc.constant(2 ** 29)),
  target: region,
  source: region,
});
const pass = fc.record({
  repeats: fc.nat(2),
  stride: fc.nat(LENGTH),
  steps: fc.array(step, { maxLength: 2 }),
});

function encodeStep({ code, count, target, source }) {
  const [to, from] = [target, source].map(({ buffer, offset }) => [buffer, offset]);
  if (code === EXCHANGE) return [EXCHANGE, 1, 0, count, ...from, 1, 0, count, ...to, 0];
  if (code === SHARE) return [SHARE, 0, 1, count, 0, 2, 0, ...from, 0, ...from, ...to];
  return [code, count, ...to, ...from, ...(code === COMBINE ? from : [])];
}

function encode({ repeats, stride, steps }) {
  return [1, repeats, stride, steps.length + 1, ...steps.flatMap(encodeStep), WAIT];
}

function isSound({ repeats, stride, steps }) {
  const fits = ({ buffer, offset }, count) =>
    buffer <= 2 && (buffer === 2 ? 0 : (repeats - 1) * stride) + offset + count <= LENGTH;
  const soundStep = ({ code, count, target, source }) =>
    (count > 0 || code === EXCHANGE) && target.buffer !== INPUT && fits(target, count) && fits(source, count);
  return (stride > 0 ? repeats > 0 : repeats === 1) && repeats * stride <= LENGTH && steps.every(soundStep);
}

/** A message to oneself may not land on its own source. */
function overlapsItself({ code, target, source }) {
  return code === EXCHANGE && target.buffer === source.buffer;
}

function runWithScratch(addon, prepared, input, output) {
  addon.useScratch(prepared, new Uint8Array(BYTES + 64));
  addon.run(prepared, input, output);
}

cases(module, {
  'calls with bad arguments'(world) {
    const addon = loadAddon();
    const comm = world.dup().team.handle;
    const transport = transportOn(addon, world);
    const prepared = addon.preparePlan(...planArguments(transport, COPY_ALL));
    addon.useScratch(prepared, new Uint8Array(BYTES + 64));
    const scratch = addon.bindArrays(new Uint8Array(BYTES), new Uint8Array(0));
    const toNobody = (mode, ...arrays) => {
      setRow(0, mode, comm, PROC_NULL, 0);
      setRow(Table.Columns, Mode.Send, comm, PROC_NULL, 0);
      return arrays;
    };
    const runBound = (bound) => {
      table.set([prepared, bound], Table.Prepared);
      addon.runBound();
    };
    assert.throws(() => runBound(1000), /no such handle/);
    const wait = (request) => attempt(() => addon.wait(request));
    const runAndFree = (made, a, b) => (
      attempt(() => runWithScratch(addon, made, a, b)),
      addon.freePrepared(made)
    );
    // Good arguments, then what to do with the result. Peers stay PROC_NULL, since a receive could wait for ever.
    const calls = {
      commDup: [() => [comm], addon.commFree],
      commSplit: [() => [comm, 0, 0], (made) => made >= 0 && addon.commFree(made)],
      send: [(a) => toNobody(Mode.Send, a)],
      receive: [(a) => toNobody(Mode.Receive, a)],
      sendReceive: [(a, b) => toNobody(Mode.Receive, a, b)],
      startMessage: [(a) => toNobody(Mode.Receive, a)],
      bindMessage: [(a) => toNobody(Mode.Send, a), addon.freeMessage],
      imrecv: [(a) => [1000, a]],
      packStrided: [(a, b) => [a, b, Float64Array.of(8, 4, 6, 2, 2, -4, 2, 1)]],
      unpackStrided: [(a, b) => [a, b, Float64Array.of(8, 4, 6, 2, 2, -4, 2, 1)]],
      packIndexed: [(a, b) => [a, b, Uint32Array.of(7, 0), 8, 2]],
      unpackIndexed: [(a, b) => [a, b, Uint32Array.of(7, 0), 8, 2]],
      iprobe: [() => [comm, 0, 0]],
      ibcast: [(a) => [comm, a], wait],
      iallgather: [(a, b) => [comm, a, b], wait],
      combine: [(a, b) => [FLOAT64, 0, BYTES, b, 0, a, 0, a, 0]],
      copy: [(a, b) => [BYTES, b, 0, a, 0]],
      createSharedFile: [
        () => [4096, false, new Uint8Array(32)],
        (file) => file >= 0 && addon.closeSharedFile(file),
      ],
      mapSharedFile: [() => [new Uint8Array(32), 4096, 0, 4096]],
      segmentOffset: [() => [4, true, 1]],
      attachSegment: [() => [transport, 2, 1000, Int32Array.of(0), 0, false]],
      preparePlan: [() => planArguments(transport, COPY_ALL), runAndFree],
      useScratch: [() => [prepared, new Uint8Array(BYTES + 64)]],
      run: [(a, b) => [prepared, a, b]],
      bindArrays: [(a, b) => [a, b], (bound) => (attempt(() => runBound(bound)), addon.freeArrays(bound))],
      swapMessages: [
        (a, b) => [
          transport,
          addon.bindArrays(a, b),
          scratch,
          0,
          PROC_NULL,
          0,
          BYTES,
          PROC_NULL,
          1,
          BYTES,
          FLOAT64,
          0,
          1,
          0,
          2,
          BYTES,
        ],
      ],
      test: [() => [1000]],
      wait: [() => [1000]],
      cancel: [() => [1000]],
    };
    const outcomes = new Set();
    holds([fc.constantFrom(...Object.keys(calls)), spoilers], (name, spoiled) => {
      const { a, b, checkGuards } = guarded();
      const [goodArguments, finish] = calls[name];
      const args = goodArguments(a, b);
      for (const [place, make] of spoiled)
        if (args[place % args.length] !== PROC_NULL) args[place % args.length] = make();
      const result = attempt(() => addon[name](...args));
      if (result) finish?.(result.value, a, b);
      outcomes.add(Boolean(result));
      checkGuards();
    });
    assert.equal(outcomes.size, 2);
  },

  'a plan is accepted just if it stays within its buffers'(world) {
    const addon = loadAddon();
    const transport = transportOn(addon, world);
    let ran = 0;
    holds([pass], (plan) => {
      const made = attempt(() => addon.preparePlan(...planArguments(transport, encode(plan))));
      assert.equal(Boolean(made), isSound(plan));
      if (!made) return;
      const { a, b, checkGuards } = guarded();
      if (!plan.steps.some(overlapsItself)) runWithScratch(addon, made.value, a, b);
      addon.freePrepared(made.value);
      ran += plan.steps.length;
      checkGuards();
      assert.deepEqual(a, new Float64Array(LENGTH).fill(1));
    });
    assert.ok(ran > 0);
  },

  'a plan with wrong, missing or extra words is read safely'(world) {
    const addon = loadAddon();
    const transport = transportOn(addon, world);
    const before = addon.livePrepared();
    const word = fc.oneof(fc.nat(5), fc.constantFrom(2 ** 31, 2 ** 32 - 1));
    holds([pass, fc.nat(), fc.nat(2), fc.array(word, { maxLength: 2 })], (plan, place, removed, added) => {
      const words = encode(plan);
      words.splice(place % words.length, removed, ...added);
      const made = attempt(() => addon.preparePlan(...planArguments(transport, words)));
      if (made) addon.freePrepared(made.value);
      assert.equal(addon.livePrepared(), before);
    });
  },
});
