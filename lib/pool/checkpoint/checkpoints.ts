import { Deserializer, Serializer } from '../../index.js';
import type { TaskSet } from '../tasks.js';
import { Termination } from '../termination.js';
import { Checkpoint } from './checkpoint.js';
import { fingerprint } from './fingerprint.js';
import { FORMAT_VERSION, type Setting, toSetting } from './header.js';
import { SyncThread } from './sync-thread.js';

/** The open checkpoints of one pool, and what they share. */
export class Checkpoints {
  private readonly thread = new SyncThread();
  private readonly opened = new Set<Checkpoint>();
  private data: Setting | undefined = undefined;
  private readonly termination: Termination | undefined;

  /** @param collect Saves what has finished, when SIGTERM comes. Without it the signal is left alone. */
  constructor(
    private readonly tasks: TaskSet,
    collect: (() => Promise<void>) | undefined,
  ) {
    const last = (): void => this.opened.forEach((checkpoint) => checkpoint.syncAndUnlock());
    this.termination = collect && new Termination(collect, last);
  }

  async open(file: string, task: string, key: unknown): Promise<Checkpoint> {
    // A fingerprint would miss the state of whatever this refuses.
    new Serializer({ outOfBand: 0, borrow: 0 }).write(key, 'key');
    const { sources, data } = this.tasks;
    this.data ??= data && toSetting(new Deserializer(data).read());
    const code = fingerprint(new Map(sources).get(task)).high;
    const identity = { formatVersion: FORMAT_VERSION, task, code, key: toSetting(key), data: this.data };
    const checkpoint = await Checkpoint.open(file, identity, this.thread);
    checkpoint.onClosed = () => {
      this.opened.delete(checkpoint);
      this.termination?.listen(this.opened.size > 0);
    };
    this.opened.add(checkpoint);
    this.termination?.listen(true);
    return checkpoint;
  }

  close(): void {
    this.thread.stop();
  }
}
