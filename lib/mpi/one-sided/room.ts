/** Whether this machine has room for a window or a shared array. */
import { statfsSync } from 'node:fs';
import { MpiError } from '../../binding/errors.js';
import { memoryLeft } from '../host/memory-left.js';

const mebibytes = (bytes: number): string => `${(bytes / 2 ** 20).toFixed(1)} MiB`;

export function noRoom(call: string, bytes: number, room: string = 'there is no room for it'): MpiError {
  const message = `${call} needs ${mebibytes(bytes)} on this machine, but ${room}; ask for less, or make room`;
  return new MpiError('MPI_ERR_NO_MEM', message);
}

/** Taking more pages than there are would end in the kernel's killing some process, so look first. */
export function checkRoom(call: string, bytes: number, inDevShm: boolean): void {
  const memory = memoryLeft();
  if (bytes > memory) throw noRoom(call, bytes, `the job has only ${mebibytes(memory)} of memory left`);
  if (!inDevShm || process.platform !== 'linux') return;
  const { bavail, bsize, blocks } = statfsSync('/dev/shm');
  // A file system with no limit reports no blocks.
  if (blocks > 0 && bytes > bavail * bsize)
    throw noRoom(call, bytes, `/dev/shm has only ${mebibytes(bavail * bsize)} free`);
}
