/** Allreduce against the best of all libraries, each at its best, and against the machine's limit. */
import { formatBytes } from '#lib/format.js';
import type { Arena, Contender } from '../harness/arena.js';
import { fastest, microseconds, printTable, ratio, Tally, withSpread } from '../harness/figures.js';
import { bestPeers, describePeer, type Peer } from './tuned-peers.js';

const KINDS = ['plain', 'allocate'];
/** Beyond this, handing whole inputs over has no chance against adding halves in place. */
const LONGEST_HAND_OFF = 2 ** 18;

const limitsAt = (bytes: number): string[] =>
  bytes <= LONGEST_HAND_OFF ? ['handoff', 'halves'] : ['halves'];

function contendersBeside(peers: readonly Peer[]): Record<string, Contender> {
  const { program, form, bytes, rewrite } = peers[0];
  const work = { program, form, bytes, rewrite, mpi: 'openmpi' } as const;
  return Object.fromEntries<Contender>([
    ...peers.map((peer) => [describePeer(peer), peer] as const),
    ...KINDS.map(
      (kind) => [kind, { ...work, language: 'node', options: { allocated: kind === 'allocate' } }] as const,
    ),
    ...limitsAt(bytes).map((limit) => [limit, { ...work, language: 'c', form: limit }] as const),
  ]);
}

export async function headline(arena: Arena): Promise<void> {
  const peersBySize = await bestPeers(arena);
  const [{ line }, ...results] = await arena.raceInNewJobs([
    { line: { program: 'allreduce', language: 'c', mpi: 'openmpi', form: 'cacheline', bytes: 8 } },
    ...peersBySize.map(contendersBeside),
  ]);
  const tallies = ['plain arrays', 'allocate'].map(
    (kind) => new Tally(`With ${kind}, against the best peer`),
  );
  const ratios = ['peer', 'limit'].flatMap((other) => KINDS.map((kind) => `${kind} / ${other}`));
  const rows = results.map((times, index) => {
    const peers = peersBySize[index];
    const size = formatBytes(peers[0].bytes);
    const winner = fastest(times, peers.map(describePeer));
    const [best, limit] = [times[winner], times[fastest(times, limitsAt(peers[0].bytes))]];
    return [
      size,
      winner,
      ...[best, limit, ...KINDS.map((kind) => times[kind])].map(microseconds),
      ...KINDS.map((kind, column) => tallies[column].add(size, times[kind], best)),
      ...KINDS.map((kind) => ratio(times[kind], limit)),
    ];
  });
  printTable(
    'Allreduce, float64 sum, 2 ranks, input rewritten before each call, new jobs in each round',
    [['size', 'best peer', 'its time', 'limit', ...KINDS, ...ratios], ...rows],
    2,
  );
  tallies.forEach((tally) => tally.print());
  const nanoseconds = line.map((seconds) => seconds * 1e9);
  console.log(`A cache line went to the other core and back in ${withSpread(nanoseconds, 0)} ns.`);
}
