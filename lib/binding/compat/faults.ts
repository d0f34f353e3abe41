/** The faults for which napmpi takes another way. Each library's file says which versions have them. */
export interface Faults {
  /** It ends the job at its 262,144th pending request. */
  readonly runsOutOfRequests: boolean;
  /** It can hang in MPI_Finalize, between machines. */
  readonly hangsInFinalize: boolean;
  /** Under `mpiexec -pmi-port`, the launcher crashes if a second process on a rank starts MPI. */
  readonly portServesOnce: boolean;
  /** A receive from ANY_SOURCE never ends if its message has already come from another machine. */
  readonly losesWildcardReceives: boolean;
  /** A message that is longer than its buffer is written past the end, or cut short with no error. */
  readonly mishandlesLongMessages: boolean;
  /** MPI_Reduce crashes with MPI_IN_PLACE at a root other than 0. */
  readonly crashesReducingInPlace: boolean;
  /** MPI_Comm_spawn fails, or from a lone process hangs. */
  readonly cannotSpawn: boolean;
  /** A job that fails leaves files in /dev/shm. */
  readonly leavesSharedFiles: boolean;
  /** Between machines without RDMA, it makes windows only when told to use messages for them. */
  readonly windowsNeedSetting: boolean;
  /** Even within a machine, a lock or an atomic waits until its target calls MPI. */
  readonly sharedWindowsNeedTarget: boolean;
}

export const NO_FAULTS: Faults = {
  runsOutOfRequests: false,
  hangsInFinalize: false,
  portServesOnce: false,
  losesWildcardReceives: false,
  mishandlesLongMessages: false,
  crashesReducingInPlace: false,
  cannotSpawn: false,
  leavesSharedFiles: false,
  windowsNeedSetting: false,
  sharedWindowsNeedTarget: false,
};

/** What MPI_Get_library_version tells. */
export interface Release {
  /** The major version times 100, plus the minor one. */
  readonly version: number;
  readonly hasUcx: boolean;
}
