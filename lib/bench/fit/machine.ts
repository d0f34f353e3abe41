import { cpus } from 'node:os';
import { formatBytes, plural } from '../../format.js';
import { type Comm, library, reduceLocal } from '../../index.js';
import { fitGamma, fitLevel, looksDisturbed } from '../../model/fit.js';
import {
  type Level,
  LEVELS,
  type MachineParameters,
  PARAMETERS_FORMAT_VERSION,
  type Protocol,
} from '../../model/parameters.js';
import { ranksOf } from '../ranks.js';
import { timeContenders } from '../timing/contenders.js';
import type { Loop } from '../timing/round.js';
import { choosePairs } from './pairs.js';
import { timePingPong } from './ping-pong.js';

export interface FitSettings {
  readonly name: string;
  readonly seconds: number;
  readonly maxBytes: number;
  readonly onProgress: (stage: string, fraction: number) => void;
}

const COMBINE_BYTES = [2 ** 14, 2 ** 17, 2 ** 20];
const COMBINE_SHARE = 0.1;

const UNMEASURED: Record<Level, string> = {
  socket: 'no two ranks shared a socket. Run several on each.',
  node: 'no node had ranks on two sockets. If the nodes have several, bind ranks to cores on each.',
  network: 'a single host shows no latency, rate or injection limit between nodes. Run on two.',
};

/** Rank 0 sums doubles while the others wait. */
function measureGamma(comm: Comm, seconds: number): number {
  const loops = COMBINE_BYTES.map((bytes): Loop => {
    if (comm.rank > 0) return () => {};
    const [data, total] = [0, 1].map(() => new Float64Array(bytes / 8).fill(1));
    return (calls) => {
      for (let call = 0; call < calls; call++) reduceLocal(data, total);
    };
  });
  const timings = timeContenders(ranksOf(comm), loops, { runs: 5, seconds, limitSeconds: seconds });
  return fitGamma(timings.map(({ median }, index) => ({ bytes: COMBINE_BYTES[index], seconds: median })));
}

/** Collective. Measures each level that the ranks' places allow, and notes what they do not. */
export function measureMachine(
  comm: Comm,
  { name, seconds, maxBytes, onProgress }: FitSettings,
): MachineParameters {
  const hostOf = comm.team.roster.hosts;
  const ranksHere = hostOf.filter((host) => host === hostOf[comm.rank]).length;
  const crowded = comm.allreduce(Number(ranksHere > cpus().length), { op: 'max' }) > 0;

  const notes = [
    `Measured with ${library()}, ${plural(comm.size, 'rank')} on ${plural(new Set(hostOf).size, 'host')}.`,
  ];
  if (process.env.NAPMPI_EMULATED) notes.push(`The cluster was emulated: ${process.env.NAPMPI_EMULATED}.`);
  if (crowded) notes.push('Ranks outnumbered cores, so the times include waiting for a core.');
  const pairsOf = choosePairs(comm.layout, hostOf);
  const measurable = LEVELS.filter((level) => pairsOf[level].length > 0);
  const sizes = Array.from({ length: Math.floor(Math.log2(maxBytes / 8)) + 1 }, (_, power) => 8 * 2 ** power);

  const measure = (level: Level): Protocol[] | null => {
    const pairs = pairsOf[level];
    if (pairs.length === 0) {
      notes.push(`The ${level} level is not measured: ${UNMEASURED[level]}`);
      return null;
    }
    const samples = timePingPong(
      comm,
      pairs,
      sizes,
      (seconds * (1 - COMBINE_SHARE)) / measurable.length,
      (done) =>
        onProgress(
          `ping-pong, ${level}`,
          ((measurable.indexOf(level) + done) / measurable.length) * (1 - COMBINE_SHARE),
        ),
    );
    const reached = samples[samples.length - 1].bytes;
    if (reached < sizes[sizes.length - 1]) {
      notes.push(
        `Time ran out at ${formatBytes(reached)} on the ${level} level; larger sizes are extrapolated. Raise --seconds.`,
      );
    }
    if (looksDisturbed(samples)) {
      notes.push(`The ${level} timings are erratic. Measure again on idle nodes, or raise --seconds.`);
    }
    if (level === 'network' && pairs.length === 1) {
      notes.push('The injection limit is not measured: that needs two nodes with several ranks each.');
    }
    if (level === 'network' && hostOf[pairs[0][0]] === hostOf[pairs[0][1]]) {
      notes.push('The nodes were virtual, on one host, so the network level describes no real network.');
    }
    return fitLevel(level, samples);
  };

  const [socket, node, network] = LEVELS.map(measure);
  onProgress('combining', 1 - COMBINE_SHARE);
  const gamma = measureGamma(comm, seconds * COMBINE_SHARE);
  return { formatVersion: PARAMETERS_FORMAT_VERSION, name, notes, gamma, socket, node, network };
}
