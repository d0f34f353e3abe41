import { MAX_COUNT, describeValue } from '../arguments.js';
import type { Plan, Region } from '../steps.js';
import { FaultError, type FaultKind } from './fault.js';
import { type Span, SpanSet } from './spans.js';
import { type Algebra, Memory, UNWRITTEN, type Value } from './values.js';

/** The memory that posted messages are using. */
export class Locks {
  readonly sending = new SpanSet();
  readonly receiving = new SpanSet();
}

/** One end of a message, once posted. */
export interface Post {
  readonly owner: RankState;
  readonly peer: number;
  readonly step: number;
  readonly span: Span;
  /** What is sent. A receive has none. */
  readonly value: Value | undefined;
  awaited: boolean;
  matched: boolean;
}

/** Where a rank's input and output lie in its address space. In place, they overlap. Scratch follows them. */
export interface Buffers {
  readonly inputCount: number;
  readonly outputCount: number;
  readonly inputAt: number;
  readonly outputAt: number;
  readonly inPlace: boolean;
}

/** One rank in a simulation: its place in its plan, its memory, and the rules for using that. */
export class RankState {
  step = 0;
  /** The posts that the rank is waiting for, and how many of those are unmatched. */
  awaited: readonly Post[] = [];
  unmatchedCount = 0;
  backgroundPosts: Post[] = [];
  backgroundLocks: Locks | undefined;
  private readonly memory = new Memory();

  constructor(
    readonly rank: number,
    readonly plan: Plan,
    private readonly algebra: Algebra,
    readonly buffers: Buffers,
  ) {
    const { scratchCount } = plan;
    if (!Number.isInteger(scratchCount) || scratchCount < 0 || scratchCount > 16 * MAX_COUNT) {
      this.fail(
        'malformed',
        `has a scratchCount of ${describeValue(scratchCount)}, which is not a count`,
        null,
      );
    }
    const { inputAt, inputCount } = buffers;
    if (inputCount > 0) this.memory.write({ start: inputAt, end: inputAt + inputCount }, algebra.input(rank));
  }

  /** @param step The step to blame; `null` for none. */
  fail(kind: FaultKind, problem: string, step: number | null = this.step): never {
    const { rank } = this;
    const { inPlace } = this.buffers;
    const message = `rank ${rank}${step === null ? '' : `, step ${step}`}${inPlace ? ', in place' : ''}: ${problem}`;
    throw new FaultError(
      step === null ? { kind, message, rank, inPlace } : { kind, message, rank, step, inPlace },
    );
  }

  /** Checks a region that the current step reads, and returns its addresses. */
  source(region: Region): Span {
    const span = this.locate(region);
    if (this.backgroundLocks?.receiving.overlaps(span)) {
      this.fail('in-flight', `uses ${describe(region)} while a background exchange receives into it`);
    }
    return span;
  }

  /** Checks a region that the current step writes, and returns its addresses. */
  target(region: Region): Span {
    const span = this.source(region);
    if (region.buffer === 'input')
      this.fail('writes-input', `writes to ${describe(region)}, which is read-only`);
    if (this.backgroundLocks?.sending.overlaps(span)) {
      this.fail('in-flight', `writes to ${describe(region)} while a background exchange sends from it`);
    }
    return span;
  }

  /** Checks the region of a message, which alone may be empty. */
  message(region: Region, sending: boolean): Span {
    if (region?.count !== 0) return sending ? this.source(region) : this.target(region);
    this.locate(region, 0);
    return { start: 0, end: 0 };
  }

  read(region: Region, span: Span): Value {
    return (
      this.memory.read(span) ??
      this.fail('unwritten', `reads ${describe(region)} before all of it is written`)
    );
  }

  write(span: Span, value: Value): void {
    this.memory.write(span, value);
  }

  combine(left: Value, right: Value): Value {
    return (
      this.algebra.combine(left, right) ??
      this.fail('wrong-element', 'combines different elements of the inputs')
    );
  }

  /** Elements `start` to `end` (exclusive) of the output. */
  output(start: number, end: number): Value {
    return (
      this.memory.read(this.inOutput(start, end)) ??
      this.fail('unwritten', 'leaves some of its output unwritten', null)
    );
  }

  outputWithGaps(): Value {
    return this.memory.readWithGaps(this.inOutput(0, this.buffers.outputCount));
  }

  wroteOutput(start: number, end: number): boolean {
    return this.memory.readWithGaps(this.inOutput(start, end)).some(({ tree }) => tree !== UNWRITTEN);
  }

  private inOutput(start: number, end: number): Span {
    return { start: this.buffers.outputAt + start, end: this.buffers.outputAt + end };
  }

  private locate(region: Region, leastCount: number = 1): Span {
    if (!Number.isInteger(region?.offset) || !Number.isInteger(region.count) || region.count < leastCount) {
      this.fail('malformed', 'needs each region to have a whole offset and a count of at least 1');
    }
    const { inputCount, outputCount, inputAt, outputAt } = this.buffers;
    let base = inputAt;
    let length = inputCount;
    if (region.buffer === 'output') {
      base = outputAt;
      length = outputCount;
    } else if (region.buffer === 'scratch') {
      base = inputCount + outputCount;
      length = this.plan.scratchCount;
    } else if (region.buffer !== 'input') {
      this.fail(
        'malformed',
        `names the buffer ${describeValue(region.buffer)}, not input, output or scratch`,
      );
    }
    if (region.offset < 0 || region.offset + region.count > length) {
      this.fail('out-of-bounds', `uses ${describe(region)}, but its ${region.buffer} has ${length} elements`);
    }
    return { start: base + region.offset, end: base + region.offset + region.count };
  }
}

export function describe({ buffer, offset, count }: Region): string {
  return `${buffer}[${offset}, ${offset + count})`;
}
