import { Serializer } from '../../index.js';
import { Checkpoint } from './checkpoint.js';
import { fingerprint } from './fingerprint.js';
import { type Setting, toSetting } from './header.js';
import { SyncThread } from './sync-thread.js';

/** What the checkpoints of one pool share. */
export class Checkpoints {
  private readonly thread = new SyncThread();
  private readonly data: Setting | undefined;

  constructor(data: unknown) {
    this.data = toSetting(data);
  }

  /** @param code The task's source text. */
  open(file: string, task: string, code: string, key: unknown): Promise<Checkpoint> {
    // A fingerprint would miss the state of whatever this refuses.
    new Serializer({ outOfBand: 0, borrow: 0 }).write(key, 'key');
    const identity = { task, code: fingerprint(code).high, key: toSetting(key), data: this.data };
    return Checkpoint.open(file, identity, this.thread);
  }

  close(): void {
    this.thread.stop();
  }
}
