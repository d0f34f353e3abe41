/** Writes calls into a recording. It runs twice for every call, so it makes no garbage. */
import { clockMs } from '../../clock.js';
import {
  type AwaitedOperation,
  type CollectiveArguments,
  type ObservedCollective,
  observation,
} from '../../engine/observer.js';
import { type Members, current } from '../../engine/state/runtime.js';
import { Field, Head, type Recording, Total, isPoll } from '../recording.js';
import { bytesOf, countBlocks, movesBlocks } from './collectives.js';

const POLL_GAP_MS = 0.02;

/** What every run of one collective call adds to the recording. */
interface Facts {
  readonly spec: CollectiveArguments;
  /** -1 where the call is not that collective, but just uses it, as `dup` or `fence` may. */
  readonly kind: number;
  readonly bytes: number;
  readonly movesBlocks: boolean;
}

/** A public function or method. */
class PublicCall {
  readonly polls: boolean;
  /** That of a call that runs no collective. */
  readonly kind: number;
  private latest: Facts | undefined = undefined;
  private readonly known = new WeakMap<CollectiveArguments, Facts>();

  constructor(
    private readonly name: string,
    private readonly recording: Recording,
  ) {
    this.polls = isPoll(name);
    this.kind = recording.kindOf(name, '');
  }

  factsOf(collective: ObservedCollective): Facts {
    const spec = collective.latest.resolved;
    if (this.latest?.spec === spec) return this.latest;
    return (this.latest = this.known.get(spec) ?? this.learn(collective, spec));
  }

  private learn(collective: ObservedCollective, spec: CollectiveArguments): Facts {
    const kind = this.name.includes(spec.name) ? this.recording.kindOf(this.name, collective.algorithm) : -1;
    const facts = { spec, kind, bytes: bytesOf(spec), movesBlocks: movesBlocks(spec) };
    this.known.set(spec, facts);
    return facts;
  }
}

export class Recorder {
  stopped = false;
  /** What the open call has moved, and the collective that it has run. */
  protected bytes = 0;
  private collective: ObservedCollective | undefined = undefined;
  protected readonly head: Float64Array;
  readonly records: Float64Array;
  private readonly totals: Float64Array;
  private used = 0;
  private full = false;
  /** Where the latest record lies, if it is a poll's. */
  private pollAt = -1;
  private teamBefore: Members | undefined = undefined;
  private numberBefore = 0;
  private awaited = 0;
  private readonly awaiting: PublicCall;
  private readonly calls = new Map<string, PublicCall>();
  /** The latest. */
  private call: PublicCall;
  private readonly ids = new WeakMap<Members, number>();

  constructor(readonly recording: Recording) {
    this.head = recording.head;
    this.records = recording.records;
    this.totals = recording.totals;
    this.call = this.awaiting = new PublicCall('await', recording);
  }

  onCall(name: string): void {
    let call = this.calls.get(name);
    if (call === undefined) this.calls.set(name, (call = new PublicCall(name, this.recording)));
    this.call = call;
    const time = clockMs();
    if (this.awaited > 0) this.close(this.head[Head.OpenKind], time, 0, undefined, 0);
    this.open(call, time);
    this.collective = undefined;
    this.teamBefore = current.team;
    this.numberBefore = current.number;
  }

  onReturn(threw: boolean): void {
    const time = clockMs();
    const { recording, call } = this;
    const collective = threw ? undefined : this.collective;
    let kind = this.head[Head.OpenKind];
    let { team, number } = current;
    // Only a call that has waited for a collective has changed these.
    if (number === this.numberBefore && team === this.teamBefore) number = 0;
    const facts = collective && call.factsOf(collective);
    if (collective && facts && facts.kind >= 0) {
      team = collective.team;
      number = team.collectives;
      kind = facts.kind;
      this.bytes += facts.bytes;
      if (facts.movesBlocks) countBlocks(collective, recording.traffic);
    }
    if (call.polls) this.closePoll(kind, time);
    else this.close(kind, time, 1, team, number);
    if (this.awaited > 0) this.open(this.awaiting, time);
  }

  onCollective(collective: ObservedCollective): void {
    this.collective = collective;
  }

  onAccess(bytes: number): void {
    this.bytes = bytes;
  }

  /** While any request is awaited, the time between calls counts as a call of its own. */
  onAwait(operation: AwaitedOperation): void {
    if (this.awaited++ === 0) this.open(this.awaiting, clockMs());
    operation.whenEnded(() => {
      this.awaited--;
      if (!observation.due) return;
      const time = clockMs();
      const { team, number } = operation.activity;
      this.close(this.head[Head.OpenKind], time, 1, team, number);
      if (this.awaited > 0) this.open(this.awaiting, time);
    });
  }

  /** A call that is still open stays so, as the one in which the rank failed. */
  stop(): void {
    if (this.stopped) return;
    const time = clockMs();
    if (observation.due && this.awaited > 0) this.close(this.head[Head.OpenKind], time, 0, undefined, 0);
    this.head[Head.Ended] = time;
    this.stopped = true;
    observation.listen(undefined);
  }

  /** The same on all its ranks, or -1 if they have not agreed on one. */
  protected idOf(team: Members): number {
    let id = this.ids.get(team);
    if (id !== undefined) return id;
    const [first, serial] = team.roster.id.split('.').map(Number);
    this.ids.set(team, (id = Number.isNaN(first) ? -1 : serial * 2 ** 20 + first));
    return id;
  }

  protected addBytes(kind: number, bytes: number): void {
    this.totals[kind * Total.Length + Total.Bytes] += bytes;
  }

  /** Where the next event goes, or -1 if it is dropped. So are all after it, so that what is kept has no holes. */
  reserve(records: number): number {
    const at = this.used * Field.Length;
    this.pollAt = -1;
    if (!this.full && at + records * Field.Length <= this.records.length) return at;
    this.full = true;
    this.head[Head.Dropped]++;
    return -1;
  }

  /** Shows the saving thread the records that have just been filled in. */
  commit(records: number): void {
    this.head[Head.Used] = this.used += records;
  }

  private open(call: PublicCall, time: number): void {
    this.head[Head.OpenStart] = time;
    this.head[Head.OpenKind] = call.kind;
    this.bytes = 0;
  }

  private addUp(kind: number, time: number, count: number): void {
    const { head, totals } = this;
    const at = kind * Total.Length;
    totals[at + Total.Count] += count;
    totals[at + Total.Bytes] += this.bytes;
    totals[at + Total.Time] += time - head[Head.OpenStart];
    head[Head.OpenKind] = -1;
  }

  private close(
    kind: number,
    time: number,
    count: number,
    team: Members | undefined,
    number: number,
  ): number {
    this.addUp(kind, time, count);
    const at = this.reserve(1);
    if (at < 0) return at;
    const { records } = this;
    records[at + Field.Type] = kind;
    records[at + Field.Start] = this.head[Head.OpenStart];
    records[at + Field.End] = time;
    records[at + Field.Bytes] = this.bytes;
    records[at + Field.Team] = team !== undefined && number > 0 ? this.idOf(team) : -1;
    records[at + Field.Number] = number;
    records[at + Field.Count] = count;
    this.commit(1);
    return at;
  }

  /** A loop of polls would otherwise fill the recording within a second. */
  private closePoll(kind: number, time: number): void {
    const { records, pollAt: at } = this;
    const follows =
      at >= 0 &&
      records[at + Field.Type] === kind &&
      this.head[Head.OpenStart] - records[at + Field.End] < POLL_GAP_MS;
    if (follows) {
      this.addUp(kind, time, 1);
      records[at + Field.End] = time;
      records[at + Field.Count]++;
    } else {
      this.pollAt = this.close(kind, time, 1, undefined, 0);
    }
  }
}
