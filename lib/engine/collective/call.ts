import type { Handle } from '../../binding/addon.js';
import { NO_HANDLE } from '../../binding/constants.js';
import type { Datatype, TypedArray } from '../../binding/datatypes.js';
import { Disagreement } from '../../binding/errors.js';
import type { Team } from '../communicator/team.js';
import type { Coroutine } from '../progress/pending.js';
import { runtime } from '../state/runtime.js';
import { engineFor, isSurveyed, pickFor, resolveSpec } from './auto.js';
import { Surveyor } from './lengths.js';
import type { Runner } from './runner.js';
import { makeRunner } from './runners.js';
import { segmentsFor } from './schedule.js';
import { explainDisagreement } from './signature.js';
import { type Spec, describeSpec } from './spec.js';

/** Arrays of failed calls, kept from collection because data may still arrive in them. */
const abandoned: (TypedArray | undefined)[] = [];

/** A collective call with checked arguments. It plans once, on first use, and then runs on any arrays. */
export class Call {
  readonly description: string;
  /** As reports name its non-blocking form. */
  readonly pendingDescription: string;
  /** The addon's prepared collective, once a whole run is just that. */
  prepared: Handle = NO_HANDLE;
  /** `spec` with `auto` settled, and with the lengths of the latest run. */
  resolved: Spec;
  ready = false;
  surveyor: Surveyor | undefined = undefined;
  /** Absent until the output is known. */
  runner: Runner | undefined = undefined;
  private users = 1;
  /** Where the type is the root's to choose: this call with the type of the latest run. */
  private typed: Call | undefined = undefined;

  /** @param persistent Whether all ranks pass the same arrays each time, so that lengths are learned only once. */
  constructor(
    readonly team: Team,
    readonly spec: Spec,
    private readonly persistent: boolean = false,
  ) {
    this.description = describeSpec(spec);
    this.pendingDescription = `i${this.description}`;
    this.resolved = spec;
  }

  /** Collective. What must be done once before the first run. */
  *prepare(): Coroutine<void> {
    const { team, spec } = this;
    const inLibrary = spec.algorithm === 'mpi';
    if (inLibrary) yield* team.meetBeforeLibrary(this.description);
    const planned = !inLibrary || isSurveyed(spec, team.layout);
    if (planned && engineFor(spec) === 'native') yield* team.openSegments(this.description);
    this.plan();
  }

  withType(type: Datatype): Call {
    if (this.typed?.spec.type !== type) {
      this.typed?.release();
      this.typed = new Call(this.team, { ...this.spec, type, typeKnown: true }, this.persistent);
      this.typed.plan();
    }
    return this.typed;
  }

  /** Whether the next run must first find out the type. */
  get lacksType(): boolean {
    return !this.spec.typeKnown && !(this.persistent && this.typed);
  }

  get latest(): Call {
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

  /** Takes in the lengths that a survey has just given. */
  afterSurvey(surveyor: Surveyor): void {
    const news = surveyor.news();
    if (this.persistent) {
      surveyor.release();
      this.surveyor = undefined;
    }
    if (news) this.settle(news);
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
    input: TypedArray,
    output: TypedArray | undefined,
    form: '' | 'i' = '',
  ): unknown {
    const written = { ...this.spec, name: form + this.spec.name };
    abandoned.push(input, output);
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
    this.typed?.release();
    this.surveyor?.release();
    this.runner?.release();
    this.typed = this.surveyor = this.runner = undefined;
    this.prepared = NO_HANDLE;
    this.ready = false;
  }

  private plan(): void {
    const { team, spec } = this;
    this.ready = true;
    if (!spec.typeKnown) return;
    if (isSurveyed(spec, team.layout)) this.surveyor = new Surveyor(team, spec);
    else this.settle(spec);
  }

  private settle(spec: Spec): void {
    const { team } = this;
    this.runner?.release();
    this.runner = undefined;
    const shared = segmentsFor(team, { ...spec, engine: engineFor(spec) }).available;
    this.resolved = resolveSpec(spec, team.layout, shared);
    if (!spec.outputKnown) return;
    this.runner = spec.compose?.(team, spec, this.resolved) ?? makeRunner(team, this.resolved);
    if (!this.surveyor) this.prepared = this.runner.prepared;
  }
}
