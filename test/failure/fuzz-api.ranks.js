// Bad arguments for the public API. A call must work, or throw an error of its own making, and leave the
// communicator usable. All ranks make the same calls.
const assert = require('node:assert/strict');
const fc = require('fast-check');
const napmpi = require('napmpi');
const { cases } = require('../support/cases.js');
const { holds, spoilers } = require('./junk.js');

const { PROC_NULL, Request } = napmpi;
/** What JavaScript says when a value gets past the checks. */
const ACCIDENT =
  /Cannot (read|convert|mix|destructure)|is not (a function|iterable)|incompatible receiver|^expected a|Invalid (typed )?array length/;

const array = () => new Float64Array(4);
const reducing = () => ({ op: 'max', into: array(), engine: 'ts' });
const blocks = () => ({ counts: [4], displacements: [0], into: array() });

/** Every rank checks the same arguments, so these can run on any number. */
const SYMMETRIC = {
  allreduce: () => [array(), { ...reducing(), algorithm: 'nap', radix: 2 }],
  allgather: () => [array(), { algorithm: 'ring', engine: 'native' }],
  scan: () => [array(), reducing()],
  reduceScatter: () => [array(), { op: 'min' }],
  bcast: () => [array(), 0],
  alltoall: () => [array(), { into: array() }],
};

/** Blocking messages keep PROC_NULL as their peer, since with any other they could wait for ever. */
const OTHERS = {
  allreduceInit: () => [array(), reducing()],
  choice: () => [array(), { collective: 'allreduce', op: 'sum' }],
  reduce: () => [array(), 0, reducing()],
  exscan: () => [array(), reducing()],
  gather: () => [array(), 0, { into: array() }],
  gatherv: () => [array(), 0, blocks()],
  allgatherv: () => [array(), blocks()],
  scatter: () => [array(), 0, { into: array() }],
  scatterv: () => [array(), 0, blocks()],
  alltoallv: () => [array(), { sendCounts: [4], sendDisplacements: [0], recvCounts: [4], into: array() }],
  send: () => [array(), PROC_NULL, { tag: 1 }],
  recv: () => [array(), PROC_NULL, { tag: 1 }],
  sendrecv: () => [array(), PROC_NULL, array(), PROC_NULL, { sendTag: 1, recvTag: 1 }],
  sendValue: () => [1, PROC_NULL, { tag: 1 }],
  recvValue: () => [PROC_NULL, { tag: 1, withStatus: true }],
  iprobe: () => [0, { tag: 1 }],
  bcastValue: () => [1, 0],
  scatterValue: () => [[1], 0],
  split: () => [0, 0],
  splitType: () => ['node', 0],
  withNodes: () => [{ ppn: 1, sockets: 1 }],
  create: (world) => [world.group()],
  compare: (world) => [world],
  createCart: () => [[1], { periods: [true] }],
  dimsCreate: () => [12, [0, 2]],
  reduceLocal: () => [array(), array(), { op: 'sum' }],
  createOp: () => [{ combine() {}, width: 2, commutative: true }],
  waitAll: () => [[]],
};

/** Arguments, and the members of those that are options or lists. */
function slotsOf(args) {
  const isContainer = (value) => Array.isArray(value) || value?.constructor === Object;
  return args.flatMap((value, index) => [
    ...(value === PROC_NULL ? [] : [[args, index]]),
    ...(isContainer(value) ? Object.keys(value).map((key) => [value, key]) : []),
  ]);
}

function fuzz(world, calls) {
  const outcomes = new Set();
  holds([fc.constantFrom(...Object.keys(calls)), fc.boolean(), spoilers], (name, nonBlocking, spoiled) => {
    const args = calls[name](world);
    const slots = slotsOf(args);
    for (const [place, make] of spoiled) {
      const [holder, key] = slots[place % slots.length];
      holder[key] = make();
    }
    // An op that fails does so in the middle of the call, which ends the communicator.
    if (args.some((value) => typeof value?.op === 'function')) return;
    const owner = name in napmpi ? napmpi : world;
    try {
      const result = owner[nonBlocking && `i${name}` in owner ? `i${name}` : name](...args);
      if (result instanceof Request) result.wait();
      else result?.free?.();
      outcomes.add('worked');
    } catch (error) {
      if (!/^(Type|Range|Mpi|DataClone)Error$/.test(error.name) || ACCIDENT.test(error.message)) throw error;
      outcomes.add('refused');
    }
    assert.equal(world.allreduce(1), world.size);
  });
  assert.equal(outcomes.size, 2);
}

cases(module, {
  'bad arguments are refused, and do no harm': (world) =>
    fuzz(world, world.size === 1 ? { ...SYMMETRIC, ...OTHERS } : SYMMETRIC),
});
