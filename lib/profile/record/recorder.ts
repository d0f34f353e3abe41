/** Writes calls into a recording. It runs twice for every call, so it makes no garbage. */
import {
  type AwaitedOperation,
  type CollectiveArguments,
  type ObservedCollective,
  observation,
} from '../../engine/observer.js';
import { type Members, current } from '../../engine/state/runtime.js';
import { Field, Head, type Recording, Total, isPoll } from '../recording.js';
import { bytesOf, countBlocks, movesBlocks } from './collectives.js';

/** Taken now, so that a test's fake timers do not reach it. */
const { hrtime } = process;
const firstSecond = hrtime()[0];

/** Milliseconds. It is cheaper than `performance.now()`, which checks its receiver each time. */
export function now(): number {
  const time = hrtime();
  return (time[0] - firstSecond) * 1000 + time[1] * 1e-6;
}

const POLL_GAP_MS = 0.02;

/** What every run of one collective call adds to the recording. */
interface Facts {
  readonly spec: CollectiveArguments;
  /** -1 where the site is not that collective, but just uses it, as `dup` or `fence` may. */
  readonly kind: number;
  readonly bytes: number;
  readonly movesBlocks: boolean;
}

/** A public function or method. */
class Site {
  readonly polls: boolean;
  private plain = -1;
  private latest: Facts | undefined = undefined;
  private readonly known = new WeakMap<CollectiveArguments, Facts>();
  private readonly byAlgorithm = new Map<string, number>();

  constructor(readonly name: string) {
    this.polls = isPoll(name);
  }

  kind(recording: Recording): number {
    return this.plain >= 0 ? this.plain : (this.plain = recording.addKind(this.name, ''));
  }

  factsOf(collective: ObservedCollective, recording: Recording): Facts {
    const spec = collective.latest.resolved;
    if (this.latest?.spec === spec) return this.latest;
    return (this.latest = this.known.get(spec) ?? this.learn(collective, spec, recording));
  }

  private learn(collective: ObservedCollective, spec: CollectiveArguments, recording: Recording): Facts {
    const kind = this.name.includes(spec.name) ? this.kindWith(collective.algorithm, recording) : -1;
    const facts = { spec, kind, bytes: bytesOf(spec), movesBlocks: movesBlocks(spec) };
    this.known.set(spec, facts);
    return facts;
  }

  private kindWith(algorithm: string, recording: Recording): number {
    const kind = this.byAlgorithm.get(algorithm) ?? recording.addKind(this.name, algorithm);
    this.byAlgorithm.set(algorithm, kind);
    return kind;
  }
}

export class Recorder {
  stopped = false;
  /** What the open call has moved, and the collective that it has run. */
  bytes = 0;
  collective: ObservedCollective | undefined = undefined;
  readonly head: Float64Array;
  readonly records: Float64Array;
  private readonly totals: Float64Array;
  private used = 0;
  private full = false;
  /** Where the latest record lies, if it is a poll's. */
  private pollAt = -1;
  private teamBefore: Members | undefined = undefined;
  private numberBefore = 0;
  private awaited = 0;
  private readonly awaiting = new Site('await');
  private readonly sites = new Map<string, Site>();
  /** That of the latest call. */
  private site = this.awaiting;
  private readonly ids = new WeakMap<Members, number>();

  constructor(readonly recording: Recording) {
    this.head = recording.head;
    this.records = recording.records;
    this.totals = recording.totals;
  }

  begin(name: string): void {
    let site = this.sites.get(name);
    if (site === undefined) this.sites.set(name, (site = new Site(name)));
    this.site = site;
    const time = now();
    if (this.awaited > 0) this.close(this.head[Head.OpenKind], time, 0, undefined, 0);
    this.open(site, time);
    this.collective = undefined;
    this.teamBefore = current.team;
    this.numberBefore = current.number;
  }

  end(): void {
    const time = now();
    const { collective, recording, site } = this;
    let kind = this.head[Head.OpenKind];
    let { team, number } = current;
    // Only a call that has waited for a collective has changed these.
    if (number === this.numberBefore && team === this.teamBefore) number = 0;
    const facts = collective && site.factsOf(collective, recording);
    if (collective && facts && facts.kind >= 0) {
      team = collective.team;
      number = team.collectives;
      kind = facts.kind;
      this.bytes += facts.bytes;
      if (facts.movesBlocks) countBlocks(collective, recording.traffic);
    }
    if (site.polls) this.closePoll(kind, time);
    else this.close(kind, time, 1, team, number);
    if (this.awaited > 0) this.open(this.awaiting, time);
  }

  /** While any request is awaited, the time between calls counts as a call of its own. */
  await(operation: AwaitedOperation): void {
    if (this.awaited++ === 0) this.open(this.awaiting, now());
    operation.whenEnded(() => {
      this.awaited--;
      if (!observation.due) return;
      const time = now();
      const { team, number } = operation.activity;
      this.close(this.head[Head.OpenKind], time, 1, team, number);
      if (this.awaited > 0) this.open(this.awaiting, time);
    });
  }

  /** A call that is still open stays so, as the one in which the rank failed. */
  stop(): void {
    if (this.stopped) return;
    const time = now();
    if (observation.due && this.awaited > 0) this.close(this.head[Head.OpenKind], time, 0, undefined, 0);
    this.head[Head.Ended] = time;
    this.stopped = true;
    observation.listen(undefined);
  }

  /** The same on all its ranks, or -1 if they have not agreed on one. */
  idOf(team: Members): number {
    let id = this.ids.get(team);
    if (id !== undefined) return id;
    const [first, serial] = team.roster.id.split('.').map(Number);
    this.ids.set(team, (id = Number.isNaN(first) ? -1 : serial * 2 ** 20 + first));
    return id;
  }

  addBytes(kind: number, bytes: number): void {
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

  private open(site: Site, time: number): void {
    this.head[Head.OpenStart] = time;
    this.head[Head.OpenKind] = site.kind(this.recording);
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
