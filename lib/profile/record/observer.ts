/** Turns what the engine reports into the calls and messages of a recording. */
import { NO_HANDLE } from '../../binding/constants.js';
import type { AwaitedOperation, ObservedCollective, Observer } from '../../engine/observer.js';
import type { Members } from '../../engine/state/runtime.js';
import { Field, Head, Traffic, Type } from '../recording.js';
import { type Recorder, now } from './recorder.js';

export class RecordingObserver implements Observer {
  private posts = 0;
  /** For each pending receive, by its handle: when it was posted, in which place, and by what kind of call. */
  private readonly postTimes: number[] = [];
  private readonly postOrders: number[] = [];
  private readonly postKinds: number[] = [];

  constructor(
    private readonly recorder: Recorder,
    readonly onAbort: (status: number) => void,
  ) {}

  onCall(name: string): void {
    this.recorder.begin(name);
  }

  onReturn(threw: boolean): void {
    if (threw) this.recorder.collective = undefined;
    this.recorder.end();
  }

  onCollective(collective: ObservedCollective): void {
    this.recorder.collective = collective;
  }

  onAwait(operation: AwaitedOperation): void {
    this.recorder.await(operation);
  }

  onAccess(bytes: number): void {
    this.recorder.bytes = bytes;
  }

  onPut(team: Members, rank: number, bytes: number): void {
    const { traffic } = this.recorder.recording;
    const at = team.roster.processes[rank] * Traffic.Length;
    traffic[at + Traffic.Messages]++;
    traffic[at + Traffic.Bytes] += bytes;
  }

  onSend(team: Members, dest: number, tag: number, bytes: number): void {
    if (dest < 0) return;
    this.onPut(team, dest, bytes);
    this.recorder.bytes += bytes;
    this.add(Type.Send, this.callStart(), 0, bytes, team, dest, tag);
  }

  onPost(request: number): void {
    this.postTimes[request] = this.callStart();
    this.postOrders[request] = ++this.posts;
    this.postKinds[request] = this.recorder.head[Head.OpenKind];
  }

  /** The bytes of a posted receive count for the call that posted it. */
  onReceive(team: Members, source: number, tag: number, bytes: number, request: number): void {
    if (source < 0) return;
    if (request === NO_HANDLE) {
      this.recorder.bytes += bytes;
      return this.add(Type.Receive, this.callStart(), ++this.posts, bytes, team, source, tag);
    }
    if (this.postKinds[request] >= 0) this.recorder.addBytes(this.postKinds[request], bytes);
    this.add(Type.Receive, this.postTimes[request], this.postOrders[request], bytes, team, source, tag);
  }

  private callStart(): number {
    const { head } = this.recorder;
    return head[Head.OpenKind] >= 0 ? head[Head.OpenStart] : now();
  }

  private add(
    type: Type,
    time: number,
    order: number,
    bytes: number,
    team: Members,
    peer: number,
    tag: number,
  ): void {
    const { recorder } = this;
    const at = recorder.reserve(1);
    if (at < 0) return;
    const { records } = recorder;
    records[at + Field.Type] = type;
    records[at + Field.Start] = time;
    records[at + Field.Order] = order;
    records[at + Field.Bytes] = bytes;
    records[at + Field.Team] = recorder.idOf(team);
    records[at + Field.Tag] = tag;
    records[at + Field.Peer] = team.roster.processes[peer];
    recorder.commit(1);
  }
}
