/** The `ts` engine: walks a plan in TypeScript and posts each message itself. */
import type { Handle } from '../../binding/addon.js';
import { NO_HANDLE } from '../../binding/constants.js';
import { EMPTY, type TypedArray } from '../../binding/datatypes.js';
import { addon } from '../../binding/load.js';
import type { CombineStep, ExchangeStep, Message, Region, Step } from '../../plan/steps.js';
import { combined } from '../state/operation.js';
import { scratchPool } from '../state/scratch.js';
import { MOST_SCRATCH_KEPT, type Runner } from './runner.js';
import type { Schedule } from './schedule.js';
import { type Spec, unitBytes } from './spec.js';

/** How a message is posted, as in native/collective/runs.cc. */
export const RECEIVES = 1;
export const BACKGROUND = 2;
export const SHARED = 4;
export const MARKED = 8;

const NOTHING: Message = { peer: -1, region: { buffer: 'scratch', offset: 0, count: 0 } };

export class Walk implements Runner {
  readonly prepared = NO_HANDLE;
  private readonly unit: number;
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
  }

  begin(input: TypedArray, output: TypedArray, _bound: Handle, block: boolean): boolean {
    addon.beginWalk(this.transport, this.signature);
    this.input = input;
    this.output = output;
    const { scratchBytes } = this.schedule;
    if (this.scratch.length < scratchBytes) this.scratch = scratchPool.borrowBytes(scratchBytes);
    this.pass = this.repeat = this.step = this.shift = 0;
    return this.advance(block);
  }

  advance(block: boolean): boolean {
    const { passes } = this.schedule;
    while (this.pass < passes.length) {
      const { plan, repeats, stride } = passes[this.pass];
      for (;;) {
        if (this.awaited !== 'none' && !addon.awaitMessages(this.transport, this.awaited === 'all', block))
          return false;
        this.awaited = 'none';
        if (this.step === plan.steps.length) break;
        this.perform(plan.steps[this.step++], block);
      }
      this.step = 0;
      this.shift += stride * this.unit;
      if (++this.repeat === repeats) {
        this.repeat = 0;
        this.pass++;
      }
    }
    this.input = this.output = EMPTY;
    if (this.scratch.length <= MOST_SCRATCH_KEPT) return true;
    scratchPool.giveBack(this.scratch);
    this.scratch = EMPTY;
    return true;
  }

  release(): void {
    // It holds nothing in the addon.
  }

  private perform(step: Step, block: boolean): void {
    switch (step.kind) {
      case 'exchange':
        if (block && !step.background && step.sends.length <= 1 && step.receives.length <= 1) {
          this.swap(step.sends[0] ?? NOTHING, step.receives[0] ?? NOTHING);
        } else {
          this.post(step);
        }
        return;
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

  private swap({ peer: dest, region: out }: Message, { peer: source, region: into }: Message): void {
    // prettier-ignore
    addon.swapMessages(
      this.transport,
      this.array(out), this.at(out), this.bytes(out), dest,
      this.array(into), this.at(into), this.bytes(into), source,
    );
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
      const result = combined(op, type, this.view(left), this.view(right));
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
