// Bad arguments and malformed plans for the raw addon, on one rank. It must throw, or stay within its arrays.
const assert = require('node:assert/strict');
const fc = require('fast-check');
const { PROC_NULL, TYPE_NAMES } = require('../../dist/binding/constants.js');
const { loadAddon } = require('../../dist/binding/load.js');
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

function planJob(comm, words, window = -1) {
  return [comm, Uint32Array.from(words), FLOAT64, 0, BYTES, BYTES, BYTES, window, -1, 0, 0];
}

function oneMemberWindow(addon) {
  const address = new Uint8Array(24);
  const file = addon.createWindowFile(1, address);
  const window = addon.attachWindow(address, Int32Array.of(0), 0);
  addon.closeWindowFile(file);
  return window;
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
    (count > 0 || code === SHARE) && target.buffer !== INPUT && fits(target, count) && fits(source, count);
  return repeats * stride > 0 && repeats * stride <= LENGTH && steps.every(soundStep);
}

/** A message to oneself may not land on its own source. */
function overlapsItself({ code, target, source }) {
  return code === EXCHANGE && target.buffer === source.buffer;
}

cases(module, {
  'calls with bad arguments'(world) {
    const addon = loadAddon();
    const comm = world.dup().team.handle;
    const job = addon.createPlanJob(...planJob(comm, COPY_ALL));
    const span = (array) => [array, 0, LENGTH, FLOAT64];
    const wait = (request) => attempt(() => addon.wait(request));
    const runAndFree = (made, a, b) => (attempt(() => addon.runJob(made, a, b)), addon.freeJob(made));
    // Good arguments, then what to do with the result. Peers stay PROC_NULL, since a receive could wait for ever.
    const calls = {
      commDup: [() => [comm], addon.commFree],
      commSplit: [() => [comm, 0, 0], (made) => made >= 0 && addon.commFree(made)],
      send: [(a) => [comm, ...span(a), PROC_NULL, 0]],
      recv: [(a) => [comm, ...span(a), PROC_NULL, 0]],
      sendrecv: [(a, b) => [comm, ...span(a), PROC_NULL, 0, ...span(b), PROC_NULL, 0]],
      isend: [(a) => [comm, ...span(a), PROC_NULL, 0], wait],
      irecv: [(a) => [comm, ...span(a), PROC_NULL, 0], wait],
      iprobe: [() => [comm, 0, 0]],
      ibcast: [(a) => [comm, ...span(a), 0], wait],
      iallgather: [(a, b) => [comm, ...span(a), b], wait],
      iallreduce: [(a, b) => [comm, ...span(a), b, 0], wait],
      libraryAllreduceWith: [(a) => [comm, a, 8, true, (left) => left]],
      combine: [(a, b) => [FLOAT64, 0, BYTES, b, 0, a, 0, a, 0]],
      copy: [(a, b) => [BYTES, b, 0, a, 0]],
      createWindowFile: [() => [1, new Uint8Array(24)], (file) => file >= 0 && addon.closeWindowFile(file)],
      attachWindow: [() => [new Uint8Array(24), Int32Array.of(0), 0]],
      createPlanJob: [() => planJob(comm, COPY_ALL), runAndFree],
      createLibraryAllreduce: [() => [comm, FLOAT64, 0, LENGTH], runAndFree],
      createLibraryAllgather: [() => [comm, FLOAT64, LENGTH], runAndFree],
      runJob: [(a, b) => [job, a, b]],
      bindJob: [(a, b) => [job, a, b], (bound) => (addon.runBound(bound), addon.freeBound(bound))],
      test: [() => [1000]],
      wait: [() => [1000]],
      cancel: [() => [1000]],
      runBound: [() => [1000]],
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
    const comm = world.dup().team.handle;
    const window = oneMemberWindow(addon);
    let ran = 0;
    holds([pass], (plan) => {
      const job = attempt(() => addon.createPlanJob(...planJob(comm, encode(plan), window)));
      assert.equal(Boolean(job), isSound(plan));
      if (!job) return;
      const { a, b, checkGuards } = guarded();
      if (!plan.steps.some(overlapsItself)) addon.runJob(job.value, a, b);
      addon.freeJob(job.value);
      ran += plan.steps.length;
      checkGuards();
      assert.deepEqual(a, new Float64Array(LENGTH).fill(1));
    });
    assert.ok(ran > 0);
  },

  'a plan with wrong, missing or extra words is read safely'(world) {
    const addon = loadAddon();
    const window = oneMemberWindow(addon);
    const jobs = addon.liveJobs();
    const word = fc.oneof(fc.nat(5), fc.constantFrom(2 ** 31, 2 ** 32 - 1));
    holds([pass, fc.nat(), fc.nat(2), fc.array(word, { maxLength: 2 })], (plan, place, removed, added) => {
      const words = encode(plan);
      words.splice(place % words.length, removed, ...added);
      const job = attempt(() => addon.createPlanJob(...planJob(world.team.handle, words, window)));
      if (job) addon.freeJob(job.value);
      assert.equal(addon.liveJobs(), jobs);
    });
  },
});
