/** The first run's results, in plain sentences. */
import { availableParallelism } from 'node:os';
import type { SavedResult } from '#lib/bench/results/read.js';
import { formatBytes, formatDuration, formatNumber, plural } from '#lib/format.js';
import type { Prediction } from '#lib/model/compare.js';

const PAPERS = ['nap', 'smp', 'rd'];

const nameOf = ({ algorithm }: { algorithm: string }): string =>
  algorithm === 'mpi' ? 'MPI_Allreduce' : algorithm.toUpperCase();
const listOf = (items: string[]): string => new Intl.ListFormat('en-GB').format(items);
const timeOf = ({ medianUs }: SavedResult): string => formatDuration(medianUs / 1000);

/** The library and the paper's algorithms at one size, fastest first. */
function raceAt(results: SavedResult[], size: number): SavedResult[] {
  return results
    .filter(
      ({ bytes, engine, algorithm }) =>
        bytes === size && engine === 'native' && ['mpi', ...PAPERS].includes(algorithm),
    )
    .sort((a, b) => a.medianUs - b.medianUs);
}

/** Those whose intervals overlap the fastest one's share the win. */
function describeRace([fastest, ...others]: SavedResult[]): string {
  const tied = others.filter(({ lowUs = 0 }) => lowUs <= (fastest.highUs ?? Infinity));
  const beaten = others.filter((other) => !tied.includes(other));
  const opening = `At ${formatBytes(fastest.bytes)}, ${listOf([fastest, ...tied].map(nameOf))} ${tied.length > 0 ? 'tied' : 'won'} with ${timeOf(fastest)} a call.`;
  const ratios = beaten.map(
    (other) => `${nameOf(other)} took ${formatNumber(other.medianUs / fastest.medianUs)} times as long`,
  );
  return ratios.length > 0 ? `${opening}\n  ${listOf(ratios)}.` : opening;
}

/** MPICH and its descendants never yield the core. */
function spinningCaveat({ library }: SavedResult, cores: number): string[] {
  if (library.startsWith('Open MPI') || cores >= 32) return [];
  return [
    `${library} spins while it waits, so on ${plural(cores, 'core')} its own times mostly show the scheduler.`,
  ];
}

export function summariseHost(all: SavedResult[]): string[] {
  const results = all.filter(({ nodes }) => nodes === 1);
  const sizes = results.map(({ bytes }) => bytes);
  const ends = [...new Set([Math.min(...sizes), Math.max(...sizes)])];
  return [
    `Measured on this machine, with ${results[0].ranks} ranks on one node and so with no network:`,
    ...ends.map((bytes) => describeRace(raceAt(results, bytes))),
    ...spinningCaveat(results[0], availableParallelism()),
  ];
}

export function summariseCluster(results: SavedResult[]): string[] {
  const [{ nodes, ppn, emulated, bytes }] = results;
  const race = raceAt(results, bytes);
  const counts = race.flatMap((each) =>
    each.interNodeMessages === undefined ? [] : `${each.interNodeMessages} with ${nameOf(each)}`,
  );
  return [
    `Emulated on ${nodes} nodes of ${ppn} ranks, with ${emulated}:`,
    describeRace(race),
    `The most messages that a rank sends between nodes are ${listOf(counts)}.`,
    "The paper's point is that fewer of those make a short allreduce quicker.",
  ];
}

export function summariseModel(predictions: Prediction[]): string[] {
  const [{ nodes, ranks, bytes }] = predictions;
  const [fastest, ...others] = predictions
    .filter((each) => each.bytes === bytes)
    .sort((a, b) => Number(a.us) - Number(b.us));
  const ratios = others.map(
    (other) =>
      `${nameOf(other)} would take ${formatNumber(Number(other.us) / Number(fastest.us))} times as long`,
  );
  return [
    `Modelled for ${nodes} nodes of ${ranks / nodes} ranks of Blue Waters, the paper's machine:`,
    `At ${formatBytes(bytes)}, ${nameOf(fastest)} would win with ${formatDuration(Number(fastest.us) / 1000)} a call.\n  ${listOf(ratios)}.`,
  ];
}
