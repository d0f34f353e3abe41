/** The faults for which napmpi takes another way. Each library's file says which versions have them. */
export const NO_FAULTS = {
  /** It ends the job at its 262,144th pending request. */
  runsOutOfRequests: false,
  /** It can hang in MPI_Finalize, between machines. */
  hangsInFinalize: false,
  /** Under `mpiexec -pmi-port`, the launcher crashes if a second process on a rank starts MPI. */
  portServesOnce: false,
  /** A receive from ANY_SOURCE never ends if its message has already come from another machine. */
  losesWildcardReceives: false,
  /** A message that is longer than its buffer is written past the end, or cut short with no error. */
  mishandlesLongMessages: false,
  /** MPI_Reduce crashes with MPI_IN_PLACE at a root other than 0. */
  crashesReducingInPlace: false,
  /** MPI_Comm_spawn fails, or from a lone process hangs. */
  cannotSpawn: false,
  /** A spawn that finds no slot hangs or ends the job. Processes that have disconnected keep theirs until they end. */
  hangsWithoutSlot: false,
  /** If its launcher uses libevent's epoll, a spawned process can hang in MPI_Init once earlier ones have exited. */
  hangsWithEpoll: false,
  /** Opening a file makes a semaphore or files beside it, for a shared file pointer, which napmpi never uses. */
  makesFilePointers: false,
  /** A job that fails leaves files in /dev/shm. */
  leavesSharedFiles: false,
  /** Between machines without RDMA, it makes windows only when told to use messages for them. */
  windowsNeedSetting: false,
  /** Even within a machine, a lock or an atomic waits until its target calls MPI. */
  sharedWindowsNeedTarget: false,
};

export type Faults = Readonly<typeof NO_FAULTS>;

/** What MPI_Get_library_version tells. */
export interface Release {
  /** The major version times 100, plus the minor one. */
  readonly version: number;
  readonly hasUcx: boolean;
}
