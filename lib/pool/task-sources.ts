/** The two ways in which a pool is given its tasks. */
import { type Comm, Deserializer, MpiError, Serializer } from '../index.js';
import { type TaskTable, checkTasks } from './arguments.js';
import type * as Children from './children/child-worker.js';
import { LOADING_TASKS } from './children/load-tasks.js';
import { watchForWhatIsLeftOpen } from './left-open.js';
import { type Loaded, OUT_OF_BAND } from './protocol.js';
import type { ModulePoolOptions } from './types.js';
import { LocalWorker } from './workers/local-worker.js';
import type { Worker } from './workers/worker.js';

/** What rank 0 knows of the tasks. */
export interface TaskSet {
  /** The source text of each, by its name. */
  readonly sources: ReadonlyMap<string, string>;
  readonly hasChildren: boolean;
  /** As the tasks get it. */
  readData(): unknown;
}

export interface TaskSource {
  readonly hasChildren: boolean;
  /** Collective. Gives all ranks what only rank 0 has. */
  share(comm: Comm): void;
  /** Makes this rank's workers. Only rank 0 may have several. */
  start(rank: number): Promise<{ workers: Worker[]; loaded: Loaded[] }>;
  /** Throws if a child has failed to load the module. */
  describe(loaded: readonly Loaded[]): TaskSet;
  stop(): Promise<void>;
}

export class FunctionTasks implements TaskSource {
  readonly hasChildren = false;
  private readonly tasks: TaskTable;
  private onStop: (() => void) | undefined = undefined;

  constructor(tasks: unknown) {
    checkTasks(tasks);
    this.tasks = tasks;
  }

  share(): void {}

  async start(rank: number): Promise<{ workers: Worker[]; loaded: Loaded[] }> {
    const worker = new LocalWorker(rank, this.tasks);
    const nameInput = (status: number): void => {
      if (worker.activity && (status !== 0 || rank > 0)) console.error(`napmpi: ${worker.activity}`);
    };
    const reportLeftOpen = watchForWhatIsLeftOpen(rank);
    process.on('exit', nameInput);
    this.onStop = () => {
      process.off('exit', nameInput);
      reportLeftOpen();
    };
    return { workers: [worker], loaded: [] };
  }

  describe(): TaskSet {
    const sources = new Map(Object.entries(this.tasks).map(([name, task]) => [name, String(task)]));
    return { sources, hasChildren: false, readData: () => undefined };
  }

  async stop(): Promise<void> {
    this.onStop?.();
  }
}

export class ModuleTasks implements TaskSource {
  readonly hasChildren = true;
  private data: Uint8Array[] = [];
  private workers: Children.ChildWorker[] = [];

  constructor(
    private readonly url: URL,
    private readonly options: ModulePoolOptions,
  ) {
    if (url.protocol !== 'file:')
      throw new TypeError(`the module's URL must be that of a file, but is ${url.href}`);
    if (LOADING_TASKS in globalThis) {
      const problem = 'it calls withPool as it loads, so each child would start children';
      throw new MpiError('NAPMPI_ERR_MODULE', `${problem}; put the tasks in a file of their own`);
    }
  }

  share(comm: Comm): void {
    const { data } = this.options;
    const shared = comm.size === 1 ? { data } : comm.bcastValue({ data });
    const borrow = comm.size === 1 ? Infinity : 0;
    this.data = new Serializer({ outOfBand: OUT_OF_BAND, borrow }).write(shared.data, 'data').parts();
  }

  async start(rank: number): Promise<{ workers: Worker[]; loaded: Loaded[] }> {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- a pool of functions need not load it
    const { ChildWorker } = require('./children/child-worker.js') as typeof Children;
    const { recycleAfter = Infinity, workers = 1 } = this.options;
    const module = { url: this.url, data: this.data, recycleAfter };
    this.workers = Array.from({ length: rank === 0 ? workers : 1 }, () => new ChildWorker(rank, module));
    return { workers: this.workers, loaded: await Promise.all(this.workers.map((worker) => worker.start())) };
  }

  describe(loaded: readonly Loaded[]): TaskSet {
    for (const { error } of loaded) if (error) throw error;
    return {
      sources: new Map(loaded[0].sources),
      hasChildren: true,
      readData: () => new Deserializer(this.data).read(),
    };
  }

  async stop(): Promise<void> {
    await Promise.all(this.workers.map((worker) => worker.stop()));
  }
}
