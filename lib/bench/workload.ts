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

/** What is computed: an allreduce with `op`, or an allgather without. */
export interface Work {
  type: TypeName;
  op?: OpName;
}

// Inputs repeat, so the reference stays cheap at any size. A prime keeps misplaced chunks from matching.
const PERIOD = 251;
const UNWRITTEN_BYTE = 0xa5;

function scramble(rank: number, index: number): number {
  const mixed = Math.imul(rank + 1, 0x9e3779b1) ^ Math.imul(index + 1, 0x85ebca6b);
  return Math.imul(mixed ^ (mixed >>> 15), 0x2c1b3c6d) >>> 8;
}

/** One rank's buffers at one size, and the result that they must give. */
export class Workload {
  readonly input: Vector;
  readonly output: Vector;
  private readonly expected: Vector;

  constructor(
    private readonly work: Work,
    bytes: number,
    rank: number,
    private readonly ranks: number,
  ) {
    const Type = ARRAY_TYPES[work.type];
    const count = bytes / Type.BYTES_PER_ELEMENT;
    this.input = new Type(count);
    this.output = new Type(work.op ? count : count * ranks);
    this.expected = new Type(this.output.length);
    fill(this.input, (index) => this.inputOf(rank, index));
    if (work.op) {
      const { combine } = REFERENCES[work.op];
      fill(this.expected, (index) => {
        let total = this.inputOf(0, index);
        for (let other = 1; other < ranks; other++) total = combine(total, this.inputOf(other, index));
        return total;
      });
    } else {
      for (let other = 0; other < ranks; other++) {
        fill(this.expected.subarray(other * count, (other + 1) * count), (index) =>
          this.inputOf(other, index),
        );
      }
    }
  }

  /** Spoils the output, so that a contender cannot pass on the result of the one before. */
  clear(): void {
    bytesOf(this.output).fill(UNWRITTEN_BYTE);
  }

  isCorrect(): boolean {
    return bytesOf(this.output).equals(bytesOf(this.expected));
  }

  private inputOf(rank: number, index: number): number {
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

function fill(vector: Vector, valueAt: (index: number) => number): void {
  const big = vector instanceof BigInt64Array || vector instanceof BigUint64Array;
  for (let index = 0; index < Math.min(PERIOD, vector.length); index++) {
    vector[index] = big ? BigInt(valueAt(index)) : valueAt(index);
  }
  for (let filled = PERIOD; filled < vector.length; filled *= 2) vector.copyWithin(filled, 0, filled);
}
