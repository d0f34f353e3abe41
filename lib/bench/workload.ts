import { hasSide } from '../plan/collective.js';
import type { Descriptor, Origin, Side } from '../plan/collectives/descriptor.js';
import { torusGraph } from '../plan/graph.js';

/** The element types that can be benchmarked. */
export const ARRAY_TYPES = {
  float64: Float64Array,
  float32: Float32Array,
  int64: BigInt64Array,
  int32: Int32Array,
  int16: Int16Array,
  int8: Int8Array,
  uint64: BigUint64Array,
  uint32: Uint32Array,
  uint16: Uint16Array,
  uint8: Uint8Array,
};
export type TypeName = keyof typeof ARRAY_TYPES;
export type Vector = InstanceType<(typeof ARRAY_TYPES)[TypeName]>;

interface Reference {
  combine(a: number, b: number): number;
  /** Inputs are whole numbers below this, so that every order of combination is exact. */
  below: number;
  /** What most ranks give, where many other values would saturate or overflow the result. */
  neutral?: number;
  integersOnly?: boolean;
}

/** The operations in plain JavaScript, sharing no code with what they check. */
export const REFERENCES = {
  sum: { combine: (a, b) => a + b, below: 100 },
  prod: { combine: (a, b) => a * b, below: 12, neutral: 1 },
  min: { combine: Math.min, below: 128, neutral: 127 },
  max: { combine: Math.max, below: 128, neutral: 0 },
  land: { combine: (a, b) => a && b, below: 2, neutral: 1, integersOnly: true },
  lor: { combine: (a, b) => a || b, below: 2, neutral: 0, integersOnly: true },
  lxor: { combine: (a, b) => Number(a !== b), below: 2, integersOnly: true },
  band: { combine: (a, b) => a & b, below: 128, neutral: 127, integersOnly: true },
  bor: { combine: (a, b) => a | b, below: 128, neutral: 0, integersOnly: true },
  bxor: { combine: (a, b) => a ^ b, below: 128, integersOnly: true },
} satisfies Record<string, Reference>;
export type OpName = keyof typeof REFERENCES;

/** What is computed. A collective that combines nothing ignores `op`. */
export interface Work {
  type: TypeName;
  op?: OpName;
}

/** The arrays of one call. */
export interface Arrays {
  input: Vector;
  output: Vector;
}

// Inputs repeat, so the reference stays cheap at any size. A prime keeps misplaced blocks from matching.
const PERIOD = 251;
const UNWRITTEN_BYTE = 0xa5;

function scramble(rank: number, index: number): number {
  const mixed = Math.imul(rank + 1, 0x9e3779b1) ^ Math.imul(index + 1, 0x85ebca6b);
  return Math.imul(mixed ^ (mixed >>> 15), 0x2c1b3c6d) >>> 8;
}

/** The blocks in a collective's longer array. */
export function widthOf({ input, output, neighbors }: Descriptor, ranks: number): number {
  if (neighbors) return torusGraph(ranks).sourcesOf(0).length;
  return input.blocks === 'each' || output.blocks === 'each' ? ranks : 1;
}

/** Whether one array is both the root's input and everybody's output. */
export function usesOneArray({ input, output }: Descriptor): boolean {
  return input.on === 'root' && input.blocks === 'one' && output.blocks === 'one';
}

/** One rank's memory for all calls, and the result that each must give. Every call uses the start of it. */
export class Workload {
  private readonly input: Vector;
  private readonly output: Vector;
  private readonly periods = new Map<string, Buffer>();

  /** @param bytes The longest input or output. */
  constructor(
    private readonly work: Work,
    bytes: number,
    private readonly rank: number,
    private readonly ranks: number,
  ) {
    this.input = this.create(bytes);
    this.output = this.create(bytes);
    fill(this.input, (index) => this.inputOf(rank, index));
  }

  /** @param bytes Those of one block. */
  arraysFor(descriptor: Descriptor, bytes: number): Arrays {
    const lengthOf = ({ blocks }: Side): number =>
      (bytes / this.input.BYTES_PER_ELEMENT) * (blocks === 'each' ? widthOf(descriptor, this.ranks) : 1);
    return {
      input: this.input.subarray(0, lengthOf(descriptor.input)),
      output: this.output.subarray(0, lengthOf(descriptor.output)),
    };
  }

  /** Whether `call` leaves this rank with the right output, and does not merely pass on that of the call before. */
  check(descriptor: Descriptor, bytes: number, root: number, call: () => void): boolean {
    const { input, output } = this.arraysFor(descriptor, bytes);
    if (usesOneArray(descriptor) && this.rank === root) bytesOf(output).set(bytesOf(input));
    else bytesOf(output).fill(UNWRITTEN_BYTE);
    call();
    if (output.length === 0 || !hasSide(descriptor.output, this.rank, root)) return true;
    const count = bytes / output.BYTES_PER_ELEMENT;
    const receiver = { rank: this.rank, size: this.ranks, root, graph: torusGraph(this.ranks) };
    for (let place = 0; place * count < output.length; place++) {
      const expected = this.periodOf(descriptor.result(receiver, place), count);
      if (!repeats(bytesOf(output.subarray(place * count, (place + 1) * count)), expected)) return false;
    }
    return true;
  }

  /** The start of a block of the result, by a plain loop. The rest repeats it. */
  private periodOf({ firstRank, rankCount, block }: Origin, count: number): Buffer {
    const [start, length] = [(block * count) % PERIOD, Math.min(count, PERIOD)];
    const key = [firstRank, rankCount, start, length].join();
    const known = this.periods.get(key);
    if (known) return known;
    const { combine } = REFERENCES[this.work.op ?? 'sum'];
    const period = this.create(length * this.input.BYTES_PER_ELEMENT);
    fill(period, (index) => {
      let total = this.inputOf(firstRank, start + index);
      for (let next = 1; next < rankCount; next++)
        total = combine(total, this.inputOf(firstRank + next, start + index));
      return total;
    });
    this.periods.set(key, bytesOf(period));
    return bytesOf(period);
  }

  private create(bytes: number): Vector {
    const Type = ARRAY_TYPES[this.work.type];
    return new Type(bytes / Type.BYTES_PER_ELEMENT);
  }

  private inputOf(rank: number, position: number): number {
    const index = position % PERIOD;
    const { below, neutral }: Reference = REFERENCES[this.work.op ?? 'sum'];
    const chosen = rank === index % this.ranks || rank === scramble(-2, index) % this.ranks;
    if (neutral !== undefined && !chosen) return neutral;
    // Libraries differ on sums that overflow, so these stay small where the ranks allow.
    const room = Math.floor(2 ** (8 * this.input.BYTES_PER_ELEMENT - 1) / this.ranks);
    return scramble(rank, index) % (this.work.op === 'sum' ? Math.max(2, Math.min(below, room)) : below);
  }
}

function bytesOf(vector: Vector): Buffer {
  return Buffer.from(vector.buffer, vector.byteOffset, vector.byteLength);
}

/** Whether `whole` is `period` over and over. */
function repeats(whole: Buffer, period: Buffer): boolean {
  const { length } = period;
  return (
    whole.subarray(0, length).equals(period) &&
    whole.subarray(length).equals(whole.subarray(0, whole.length - length))
  );
}

function fill(vector: Vector, valueAt: (index: number) => number): void {
  const big = vector instanceof BigInt64Array || vector instanceof BigUint64Array;
  for (let index = 0; index < Math.min(PERIOD, vector.length); index++) {
    vector[index] = big ? BigInt(valueAt(index)) : valueAt(index);
  }
  for (let filled = PERIOD; filled < vector.length; filled *= 2) vector.copyWithin(filled, 0, filled);
}
