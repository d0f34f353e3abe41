/** Records messages, beside the calls in which they are sent and received. */
import { clockMs } from '../../clock.js';
import { NO_HANDLE } from '../../binding/constants.js';
import type { Observer } from '../../engine/observer.js';
import type { Members } from '../../engine/state/runtime.js';
import { Field, Head, type Recording, Traffic, Type } from '../recording.js';
import { Recorder } from './recorder.js';

export class RecordingObserver extends Recorder implements Observer {
  private posts = 0;
  /** For each pending receive, by its handle: when it was posted, in which place, and by what kind of call. */
  private readonly postTimes: number[] = [];
  private readonly postOrders: number[] = [];
  private readonly postKinds: number[] = [];

  constructor(
    recording: Recording,
    readonly onAbort: (status: number) => void,
  ) {
    super(recording);
  }

  onPut(team: Members, rank: number, bytes: number): void {
    const { traffic } = this.recording;
    const at = team.roster.processes[rank] * Traffic.Length;
    traffic[at + Traffic.Messages]++;
    traffic[at + Traffic.Bytes] += bytes;
  }

  onSend(team: Members, dest: number, tag: number, bytes: number): void {
    if (dest < 0) return;
    this.onPut(team, dest, bytes);
    this.bytes += bytes;
    this.add(Type.Send, this.callStart(), 0, bytes, team, dest, tag);
  }

  onPost(request: number): void {
    this.postTimes[request] = this.callStart();
    this.postOrders[request] = ++this.posts;
    this.postKinds[request] = this.head[Head.OpenKind];
  }

  /** The bytes of a posted receive count for the call that posted it. */
  onReceive(team: Members, source: number, tag: number, bytes: number, request: number): void {
    if (source < 0) return;
    if (request === NO_HANDLE) {
      this.bytes += bytes;
      return this.add(Type.Receive, this.callStart(), ++this.posts, bytes, team, source, tag);
    }
    if (this.postKinds[request] >= 0) this.addBytes(this.postKinds[request], bytes);
    this.add(Type.Receive, this.postTimes[request], this.postOrders[request], bytes, team, source, tag);
  }

  private callStart(): number {
    const { head } = this;
    return head[Head.OpenKind] >= 0 ? head[Head.OpenStart] : clockMs();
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
    const at = this.reserve(1);
    if (at < 0) return;
    const { records } = this;
    records[at + Field.Type] = type;
    records[at + Field.Start] = time;
    records[at + Field.Order] = order;
    records[at + Field.Bytes] = bytes;
    records[at + Field.Team] = this.idOf(team);
    records[at + Field.Tag] = tag;
    records[at + Field.Peer] = team.roster.processes[peer];
    this.commit(1);
  }
}
