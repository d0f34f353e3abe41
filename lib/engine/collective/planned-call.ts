import type { Datatype, TypedArray } from '../../binding/datatypes.js';
import { Disagreement } from '../../binding/errors.js';
import { longestOf } from '../../plan/blocks.js';
import type { Team } from '../communicator/team.js';
import type { Coroutine } from '../progress/coroutine.js';
import { runtime } from '../state/runtime.js';
import { engineFor, exchangesLengths, mayRelyOnCounts, pickFor, resolveSpec } from './auto.js';
import { BoundArrays } from './bound-arrays.js';
import { LengthExchange } from './lengths.js';
import type { Runner } from './runner.js';
import { makeRunner } from './runners.js';
import { segmentsFor } from './schedule.js';
import { type OddBlock, explainDisagreement } from './signature.js';
import { type Spec, describeSpec, lengthMayDiffer } from './spec.js';

/** V8 keeps arrays up to this long on its own heap, and must move one off it before the addon can see it. */
const SHORT_BYTES = 64;

/** A collective call with checked arguments. It plans once, on first use, and then runs on any arrays. */
export class PlannedCall {
  /** What ranks compare, to find out whether they are in the same call. */
  readonly description: string;
  /** As reports name its non-blocking form. */
  readonly pendingDescription: string;
  /** The runner, once a whole run is just that. */
  wholeRunner: Runner | undefined = undefined;
  /** `spec` with `auto` settled, and with the lengths of the latest run. */
  resolved: Spec;
  ready = false;
  lengths: LengthExchange | undefined = undefined;
  /** A block that the latest exchange of lengths has shown not to fit this rank's output. */
  oddBlock: OddBlock | undefined = undefined;
  /** Absent until the output is known. */
  runner: Runner | undefined = undefined;
  private short: BoundArrays | undefined = undefined;
  private users = 1;
  /** Where the type is the root's to choose: this call with the type of the latest run. */
  private typed: PlannedCall | undefined = undefined;

  /** @param persistent Whether all ranks pass the same arrays each time, so that lengths are learned only once. */
  constructor(
    readonly team: Team,
    readonly spec: Spec,
    private readonly persistent: boolean = false,
  ) {
    this.description = describeSpec(spec, team.checksCalls || !lengthMayDiffer(spec));
    this.pendingDescription = `i${this.description}`;
    this.resolved = spec;
  }

  /** Collective. What must be done once before the first run. */
  *prepare(): Coroutine<void> {
    const { team, spec } = this;
    const inLibrary = spec.algorithm === 'mpi';
    if (inLibrary) yield* team.meetBeforeLibrary(this.description);
    const planned = !inLibrary || exchangesLengths(spec, team.layout);
    if (planned && engineFor(spec) === 'native') yield* team.openSegments(this.description);
    this.plan();
  }

  withType(type: Datatype): PlannedCall {
    if (this.typed?.spec.type !== type) {
      this.typed?.release();
      this.typed = new PlannedCall(this.team, { ...this.spec, type, typeKnown: true }, this.persistent);
      this.typed.plan();
    }
    return this.typed;
  }

  /** Whether the next run must first find out the type. */
  get lacksType(): boolean {
    return !this.spec.typeKnown && !(this.persistent && this.typed);
  }

  get latest(): PlannedCall {
    return this.typed ?? this;
  }

  /** That of the latest run. A request that has only just started has yet to choose, so this tells what it will. */
  get algorithm(): string {
    const { resolved } = this.latest;
    if (resolved.algorithm !== 'auto' || resolved.descriptor.survey || !resolved.typeKnown)
      return resolved.algorithm;
    const { layout, segments } = this.team;
    const shared = engineFor(resolved) === 'native' && (segments?.available ?? runtime.settings.sharedMemory);
    return pickFor(resolved.descriptor, resolved.shape.count * resolved.type.size, layout, shared).algorithm;
  }

  /** Arrays of its own for a short call. Copying through them is quicker than showing the addon new ones. */
  get shortArrays(): BoundArrays | undefined {
    if (this.short !== undefined || this.wholeRunner === undefined) return this.short;
    const { descriptor, algorithm, type, shape } = this.spec;
    const { inputCount, outputCount } = shape;
    if (Math.max(inputCount, outputCount) * type.size > SHORT_BYTES) return undefined;
    // Those leave gaps in the output, or tell a call in place by its arrays.
    if (descriptor.survey || descriptor.neighbors || algorithm === 'mpi') return undefined;
    return (this.short = new BoundArrays(new type.Array(inputCount), new type.Array(outputCount)));
  }

  /** Takes in the lengths that the ranks have just exchanged. */
  afterLengths(lengths: LengthExchange): void {
    const news = lengths.news();
    if (this.persistent) {
      lengths.release();
      this.lengths = undefined;
    }
    if (!news) return;
    this.oddBlock = news.oddBlock;
    this.settle(news.spec);
  }

  /** Takes in the lengths that a run has measured. */
  afterMeasuring(measured: Spec): void {
    if (this.persistent) this.settle(measured);
    else this.resolved = measured;
  }

  /** Spoils the communicator, and returns the error in the user's terms. */
  fail(
    error: unknown,
    number: number,
    arrays: readonly (TypedArray | undefined)[],
    blocking: boolean,
  ): unknown {
    const written = { ...this.spec, name: (blocking ? '' : 'i') + this.spec.name };
    runtime.abandoned.push(arrays);
    const explained =
      error instanceof Disagreement
        ? explainDisagreement(this.team.rank, written, this.latest.resolved, error)
        : error;
    this.team.fail(explained, number);
    return explained;
  }

  retain(): void {
    this.users++;
  }

  /** The addon's part goes with the last user, unless a failure has left messages in flight. */
  release(): void {
    if (--this.users > 0 || this.team.failed) return;
    this.short?.release();
    this.short = undefined;
    this.reset();
  }

  /** Drops its plans, as it must after a run that has left one halfway. The next run makes them again. */
  reset(): void {
    this.typed?.release();
    this.lengths?.release();
    this.runner?.release();
    this.typed = this.lengths = this.runner = this.wholeRunner = this.oddBlock = undefined;
    this.ready = false;
  }

  private plan(): void {
    const { team, spec } = this;
    this.ready = true;
    this.resolved = spec;
    if (!spec.typeKnown) return;
    if (!exchangesLengths(spec, team.layout)) {
      this.settle(spec);
    } else if (mayRelyOnCounts(spec) && !team.someLackCounts) {
      const count = longestOf(spec.shape.outputBlocks?.counts ?? []);
      this.settle({ ...spec, reliesOnCounts: true, shape: { ...spec.shape, count } });
    } else {
      this.lengths = new LengthExchange(team, spec);
    }
  }

  private settle(spec: Spec): void {
    const { team } = this;
    this.runner?.release();
    this.runner = undefined;
    const shared = segmentsFor(team, { ...spec, engine: engineFor(spec) }).available;
    this.resolved = resolveSpec(spec, team.layout, shared);
    if (!spec.outputKnown) return;
    this.runner = spec.compose?.(team, spec, this.resolved) ?? makeRunner(team, this.resolved);
    if (!this.lengths && !this.oddBlock) this.wholeRunner = this.runner;
  }
}
