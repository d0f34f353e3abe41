import { ANY_SOURCE } from '../binding/constants.js';
import { SOURCE, TAG, addon, lastStatus } from '../binding/load.js';
import { blockOn } from '../engine/tasks.js';
import { NO_OPTIONS } from './arguments.js';
import { type Envelope, Message } from './message.js';
import { NonBlocking } from './non-blocking.js';
import type { TagOptions } from './point-to-point.js';
import { betweenTests } from './request.js';

/** Looks at messages before they are received. */
export abstract class Probes extends NonBlocking {
  /** Waits for a message, and describes it without receiving it (MPI_Probe). */
  probe(source: number = ANY_SOURCE, options: TagOptions = NO_OPTIONS): Envelope {
    const tag = this.receiveTag(source, options);
    this.team.beginMessage('probe', source, tag);
    let envelope: Envelope | undefined;
    addon.waitUntil(() => (envelope = this.peek(source, tag)) !== undefined);
    return envelope as Envelope;
  }

  /** Describes a message that has arrived, or returns undefined (MPI_Iprobe). */
  iprobe(source: number = ANY_SOURCE, options: TagOptions = NO_OPTIONS): Envelope | undefined {
    const tag = this.receiveTag(source, options);
    this.team.requireUsable();
    const envelope = this.peek(source, tag);
    if (!envelope) betweenTests();
    return envelope;
  }

  /** Waits for a message, and sets it aside for the caller alone (MPI_Mprobe). */
  mprobe(source: number = ANY_SOURCE, options: TagOptions = NO_OPTIONS): Message {
    const tag = this.receiveTag(source, options);
    this.team.beginMessage('mprobe', source, tag);
    return new Message(this.team, blockOn(this.inbox.match(this.inbox.claim(source, tag))));
  }

  /** Sets aside a message that has arrived, or returns undefined (MPI_Improbe). */
  improbe(source: number = ANY_SOURCE, options: TagOptions = NO_OPTIONS): Message | undefined {
    const tag = this.receiveTag(source, options);
    this.team.requireUsable();
    const matched = this.inbox.take(source, tag);
    if (!matched) betweenTests();
    return matched && new Message(this.team, matched);
  }

  private peek(source: number, tag: number): Envelope | undefined {
    const byteLength = this.inbox.peek(source, tag);
    return byteLength < 0 ? undefined : { source: lastStatus[SOURCE], tag: lastStatus[TAG], byteLength };
  }
}
