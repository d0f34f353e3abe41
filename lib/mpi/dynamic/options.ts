export interface SpawnOptions {
  /** How many processes to start. Default 1. */
  readonly count?: number;
  /** The program's arguments. */
  readonly args?: readonly string[];
  /** Variables to add to the launcher's environment. One that is undefined is removed. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** The folder in which they run, and from which `program` is looked up. By default it is this process's. */
  readonly cwd?: string | URL;
  /** Flags for Node itself, such as `--max-old-space-size=8192`. */
  readonly execArgv?: readonly string[];
  /** Whether the program may be one in C, Fortran or Python. Then only the standard's calls are made. */
  readonly mixed?: boolean;
  /** Whether Open MPI may start more processes than the job has slots. By default it is as the job was started. */
  readonly oversubscribe?: boolean;
  /** Keys for the library, such as `host` (MPI_Info). */
  readonly info?: Readonly<Record<string, string>>;
  /** The rank whose arguments count. All ranks pass the same `root` and `mixed`. Default 0. */
  readonly root?: number;
}

export interface PortOptions {
  /** The rank whose `port` counts. Default 0. */
  readonly root?: number;
  /** Whether the other group may run another program. Both groups must say the same. */
  readonly mixed?: boolean;
}
