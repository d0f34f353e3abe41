/** Makes one rank's error every rank's, so that none is left waiting in the next collective. */
import { FileError } from '../files/error.js';
import { type Comm, MpiError } from '../index.js';
import { checkComm } from './arguments.js';

interface ErrorReport {
  readonly name: string;
  readonly message: string;
  readonly file?: string;
}

function reportOf(error: unknown): ErrorReport {
  if (!(error instanceof Error)) return { name: 'Error', message: String(error) };
  return {
    name: error.name,
    message: error.message,
    file: error instanceof FileError ? error.file : undefined,
  };
}

function errorFrom({ name, message, file }: ErrorReport, rank: number): Error {
  if (file !== undefined) return new FileError(file, message.slice(`${file}: `.length));
  const Kind = [TypeError, RangeError].find((each) => each.name === name) ?? Error;
  return new Kind(`${message} (on rank ${rank})`);
}

/** Collective. Runs `work` on each rank, and if it throws on any, throws on all. */
export function onAllRanks<T>(comm: Comm, work: () => T): T {
  checkComm(comm);
  let outcome: { result: T } | { error: unknown };
  try {
    outcome = { result: work() };
  } catch (error) {
    outcome = { error };
  }
  const first = comm.allreduce('error' in outcome ? comm.rank : comm.size, { op: 'min' });
  if ('error' in outcome) {
    comm.bcastValue(reportOf(outcome.error), first);
    throw outcome.error;
  }
  if (first < comm.size) throw errorFrom(comm.bcastValue<ErrorReport>(null, first), first);
  return outcome.result;
}

/** Collective. Throws on all ranks unless they all describe their call with the same words. */
export function checkSameCall(comm: Comm, call: string): void {
  const first = comm.bcastValue(call);
  const odd = comm.allreduce(call === first ? comm.size : comm.rank, { op: 'min' });
  if (odd === comm.size) return;
  const [expected, other] = [first, comm.bcastValue(call, odd)].map((text) => text.slice(0, 500));
  throw new MpiError(
    'NAPMPI_ERR_MISMATCH',
    `rank 0 called ${expected}, but rank ${odd} called ${other}; pass the same arguments on all ranks`,
  );
}
