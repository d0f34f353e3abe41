import { Serializer } from '../../index.js';
import type { TaskSet } from '../task-sources.js';
import { Checkpoint } from './checkpoint.js';
import { fingerprint } from './fingerprint.js';
import { type Setting, toSetting } from './header.js';
import { SyncThread } from './sync-thread.js';

/** The open checkpoints of one pool, and what they share. */
export class Checkpoints {
  private readonly thread = new SyncThread();
  private readonly opened = new Set<Checkpoint>();
  private data: Setting | undefined = undefined;

  /** @param onChange Hears whether any is open. */
  constructor(
    private readonly tasks: TaskSet,
    private readonly onChange: (anyOpen: boolean) => void,
  ) {}

  async open(file: string, task: string, key: unknown): Promise<Checkpoint> {
    // A fingerprint would miss the state of whatever this refuses.
    new Serializer({ outOfBand: 0, borrow: 0 }).write(key, 'key');
    const data = (this.data ??= toSetting(this.tasks.readData()));
    const identity = {
      task,
      code: fingerprint(this.tasks.sources.get(task)).high,
      key: toSetting(key),
      data,
    };
    const checkpoint = await Checkpoint.open(file, identity, this.thread);
    checkpoint.onClosed = () => {
      this.opened.delete(checkpoint);
      this.onChange(this.opened.size > 0);
    };
    this.opened.add(checkpoint);
    this.onChange(true);
    return checkpoint;
  }

  /** For a process that is about to end. */
  syncAndUnlock(): void {
    for (const checkpoint of this.opened) checkpoint.syncAndUnlock();
  }

  close(): void {
    this.thread.stop();
  }
}
