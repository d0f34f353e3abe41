import { plural } from '../format.js';

/** Node's names for what keeps a process alive. */
const KINDS = {
  Timeout: 'timer',
  TCPServerWrap: 'server',
  TCPSocketWrap: 'socket',
  UDPWrap: 'UDP socket',
  ProcessWrap: 'running program',
  MessagePort: 'message port',
  FSEventWrap: 'file watcher',
};
const PATIENCE_MS = 2000;

const countOf = (kind: string): number =>
  process.getActiveResourcesInfo().filter((each) => each === kind).length;

/**
 * A rank whose tasks have left a timer open never exits, and the others wait for it in MPI_Finalize.
 * Returns a function for the end of the pool. If the rank then lives on with more open than now, it says so.
 */
export function watchForWhatIsLeftOpen(rank: number): () => void {
  // Rank 0's callback may well start a server that is meant to stay.
  const kinds = Object.entries(KINDS).filter(([kind]) => rank > 0 || kind === 'Timeout');
  const before = kinds.map(([kind]) => countOf(kind));
  const added = (): number[] => kinds.map(([kind], at) => countOf(kind) - before[at]);
  return () => {
    const atEnd = added();
    if (!atEnd.some((count) => count > 0)) return;
    setTimeout(() => {
      const counts = added().map((count, at) => Math.min(count, atEnd[at]));
      const open = kinds.flatMap(([, noun], at) => (counts[at] > 0 ? plural(counts[at], noun) : []));
      if (open.length === 0) return;
      console.error(
        `napmpi: the pool has ended, but rank ${rank} still has ${open.join(' and ')} from that time, so the job cannot end. ` +
          'Let each task clear, close or unref() what it opens, or give the tasks as a module.',
      );
    }, PATIENCE_MS).unref();
  };
}
