/** The `ts` engine: walks a plan in TypeScript and posts each message itself. */
import type { Handle } from '../../binding/addon.js';
import { NO_HANDLE } from '../../binding/constants.js';
import { EMPTY, type TypedArray } from '../../binding/datatypes.js';
import { addon } from '../../binding/load.js';
import type { CombineStep, ExchangeStep, Message, Region, Step } from '../../plan/steps.js';
import { combined } from '../state/operation.js';
import { scratchPool } from '../state/scratch.js';
import { BoundArrays } from './bound-arrays.js';
import { MOST_SCRATCH_KEPT, type Runner } from './runner.js';
import type { Schedule } from './schedule.js';
import { type Spec, unitBytes } from './spec.js';
import { type Swap, swapsOf } from './swaps.js';

/** How a message is posted, as in native/collective/runs.cc. */
export const RECEIVES = 1;
export const BACKGROUND = 2;
export const SHARED = 4;
export const MARKED = 8;

export class Walk implements Runner {
  private readonly unit: number;
  /** For each pass. */
  private readonly swaps: (Swap | undefined)[][];
  private readonly typeCode: number;
  private readonly opCode: number;
  /** The arrays as the addon knows them: the caller's handle, or else one that the first swap makes. */
  private bound: Handle = NO_HANDLE;
  private ownArrays: BoundArrays | undefined = undefined;
  private boundScratch: Handle = NO_HANDLE;
  private input: TypedArray = EMPTY;
  private output: TypedArray = EMPTY;
  private scratch: Uint8Array = EMPTY;
  private pass = 0;
  private repeat = 0;
  private step = 0;
  /** Bytes of the input and output that earlier stretches have covered. */
  private shift = 0;
  /** The messages that must be through before the next step. */
  private awaited: 'none' | 'foreground' | 'all' = 'none';

  constructor(
    private readonly transport: Handle,
    private readonly spec: Spec,
    private readonly schedule: Schedule,
    private readonly signature: BigUint64Array,
  ) {
    this.unit = unitBytes(spec);
    this.swaps = schedule.passes.map(({ plan }) => swapsOf(plan.steps, this.unit, !spec.op?.combine));
    this.typeCode = spec.type.code;
    this.opCode = Math.max(0, spec.op?.code ?? 0);
  }

  begin(input: TypedArray, output: TypedArray, bound: Handle, block: boolean): boolean {
    addon.beginWalk(this.transport, this.signature);
    this.input = input;
    this.output = output;
    this.bound = bound;
    if (this.boundScratch === NO_HANDLE) this.borrowScratch();
    this.pass = this.repeat = this.step = this.shift = 0;
    return this.advance(block);
  }

  advance(block: boolean): boolean {
    const { passes } = this.schedule;
    while (this.pass < passes.length) {
      const { plan, repeats, stride } = passes[this.pass];
      const swaps = this.swaps[this.pass];
      for (;;) {
        if (this.awaited !== 'none' && !addon.awaitMessages(this.transport, this.awaited === 'all', block))
          return false;
        this.awaited = 'none';
        if (this.step === swaps.length) break;
        const swap = swaps[this.step];
        if (block && swap !== undefined) this.swap(swap);
        else this.perform(plan.steps[this.step++]);
      }
      this.step = 0;
      this.shift += stride * this.unit;
      if (++this.repeat === repeats) {
        this.repeat = 0;
        this.pass++;
      }
    }
    this.input = this.output = EMPTY;
    if (this.ownArrays !== undefined || this.schedule.scratchBytes > MOST_SCRATCH_KEPT)
      this.letGo(MOST_SCRATCH_KEPT);
    return true;
  }

  release(): void {
    this.letGo(-1);
  }

  private borrowScratch(): void {
    this.scratch = scratchPool.borrowBytes(this.schedule.scratchBytes);
    this.boundScratch = addon.bindArrays(this.scratch, EMPTY);
  }

  private letGo(mostScratchKept: number): void {
    this.ownArrays?.release();
    this.ownArrays = undefined;
    if (this.boundScratch === NO_HANDLE || this.schedule.scratchBytes <= mostScratchKept) return;
    addon.freeArrays(this.boundScratch);
    scratchPool.giveBack(this.scratch);
    this.boundScratch = NO_HANDLE;
    this.scratch = EMPTY;
  }

  private perform(step: Step): void {
    switch (step.kind) {
      case 'exchange':
        return this.post(step);
      case 'wait':
        this.awaited = 'all';
        return;
      case 'combine':
        return this.combine(step);
      case 'copy': {
        const { target, source } = step;
        return addon.copy(
          this.bytes(target),
          this.array(target),
          this.at(target),
          this.array(source),
          this.at(source),
        );
      }
      case 'share':
        throw new Error('share steps must be lowered to messages first');
    }
  }

  private swap(swap: Swap): void {
    if (this.bound === NO_HANDLE)
      this.bound = (this.ownArrays = new BoundArrays(this.input, this.output)).handle;
    // prettier-ignore
    addon.swapMessages(
      this.transport, this.bound, this.boundScratch, this.shift,
      swap.dest, swap.sent, swap.sentBytes, swap.source, swap.received, swap.receivedBytes,
      this.typeCode, this.opCode, swap.target, swap.left, swap.right, swap.combinedBytes,
    );
    this.step += swap.steps;
  }

  private post({ sends, receives, background }: ExchangeStep): void {
    const flags = background ? BACKGROUND : 0;
    for (const message of sends) this.postOne(message, flags);
    for (const message of receives) this.postOne(message, flags | RECEIVES);
    this.awaited = 'foreground';
  }

  private postOne({ peer, region }: Message, flags: number): void {
    addon.postMessage(this.transport, this.array(region), this.at(region), this.bytes(region), peer, flags);
  }

  private combine({ target, left, right }: CombineStep): void {
    const { type, op } = this.spec;
    if (!op) throw new Error('a plan combines without an op');
    if (op.combine) {
      const bytes = this.input.byteLength + this.output.byteLength;
      const result = combined(op, type, this.view(left), this.view(right));
      // A swap would not notice.
      if (this.input.byteLength + this.output.byteLength !== bytes)
        throw new TypeError('the op has detached or resized data or into; compute only from its arguments');
      addon.copy(this.bytes(target), this.array(target), this.at(target), result, 0);
    } else {
      // prettier-ignore
      addon.combine(
        type.code, op.code, this.bytes(target),
        this.array(target), this.at(target), this.array(left), this.at(left), this.array(right), this.at(right),
      );
    }
  }

  private array({ buffer }: Region): TypedArray {
    return buffer === 'scratch' ? this.scratch : buffer === 'input' ? this.input : this.output;
  }

  private at({ buffer, offset }: Region): number {
    return offset * this.unit + (buffer === 'scratch' ? 0 : this.shift);
  }

  private bytes({ count }: Region): number {
    return count * this.unit;
  }

  private view(region: Region): TypedArray {
    const { type } = this.spec;
    const { buffer, byteOffset } = this.array(region);
    return new type.Array(buffer, byteOffset + this.at(region), this.bytes(region) / type.size);
  }
}
