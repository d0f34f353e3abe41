/** Steps that succeed on all ranks or on none. Windows, files and spawns are built on them. */
import { MpiError } from '../../binding/errors.js';
import { observed } from '../../engine/observer.js';
import type { Cloned } from '../../serialization/cloned.js';
import type { CollectiveComm } from '../collectives/collective-comm.js';
import { digest, mismatchError } from '../../engine/diagnostics/mismatch.js';

/** @internal A `Comm`, for the modules that `Comm` itself imports. */
export interface Peers extends CollectiveComm {
  exchangeValues<T>(values: ReadonlyMap<number, T>): Map<number, Cloned<T>>;
  dup(): Peers;
  free(): void;
}

/** What other ranks learn of an error: its name, its message, and its other fields that are text. */
type ErrorReport = Readonly<Record<string, string>>;

/** One allreduce finds the first rank that has failed, and the largest and least digest of the calls. */
const maxima = new Int32Array(3);
const IN_PLACE = { op: 'max', into: maxima } as const;
/** A call may name thousands of files. */
const LONGEST_SHOWN = 2000;

function reportOf(error: unknown): ErrorReport {
  if (!(error instanceof Error)) return { name: 'Error', message: String(error) };
  const texts = Object.entries(error).filter(([, value]) => typeof value === 'string');
  return { ...Object.fromEntries(texts), name: error.name, message: error.message };
}

/** MPI's own calls tell of another rank's bad argument as the library would. */
const asMpiError = ({ name, code, message }: ErrorReport): Error =>
  new MpiError(name === 'MpiError' ? code : 'MPI_ERR_ARG', message);

/** @internal An error like the one that was reported. */
export function asSameError(report: ErrorReport): Error {
  if (report.name === 'MpiError') return asMpiError(report);
  const Class = [TypeError, RangeError].find(({ name }) => name === report.name) ?? Error;
  return Object.assign(new Class(report.message), report);
}

function disagreement(peers: Peers, call: string): MpiError {
  const digests = peers.allgatherValue(digest(call));
  const ranks = [0, digests.findIndex((each) => each !== digests[0])];
  return mismatchError(
    ranks.map((rank) => `rank ${rank}: ${peers.bcastValue(call.slice(0, LONGEST_SHOWN), rank)}`),
  );
}

/**
 * @internal Collective. Runs `work` here, and if it throws on any rank, throws on all.
 * @param describe Gives the words on which all ranks must agree. By default those are `call`.
 * @param errorFrom Makes the error of a rank that has none of its own.
 */
export function together<T>(
  peers: Peers,
  call: string,
  work: () => T,
  describe?: (result: T) => string,
  errorFrom: (report: ErrorReport) => Error = asMpiError,
): T {
  peers.team.requireOwnRanks(call);
  let result: T | undefined;
  let failure: { error: unknown } | undefined;
  try {
    result = work();
    if (describe) call = String(describe(result));
  } catch (error) {
    failure = { error };
  }
  return observed('together', () => {
    maxima[0] = failure ? peers.size - peers.rank : 0;
    maxima[1] = digest(call);
    maxima[2] = ~maxima[1];
    peers.allreduce(maxima, IN_PLACE);
    if (maxima[0] > 0) {
      const first = peers.size - maxima[0];
      const report = peers.bcastValue(failure && reportOf(failure.error), first) as ErrorReport;
      throw failure
        ? failure.error
        : errorFrom({ ...report, message: `${report.message} (on rank ${first})` });
    }
    if (maxima[1] !== ~maxima[2]) throw disagreement(peers, call);
    return result as T;
  });
}

/** @internal Gives `make` a duplicate of `parent` to keep, and frees that if `make` throws. */
export function withOwnPeers<T>(parent: Peers, call: string, make: (peers: Peers) => T): T {
  parent.team.requireOwnRanks(call);
  const peers = parent.dup();
  try {
    return make(peers);
  } catch (error) {
    peers.free();
    throw error;
  }
}
