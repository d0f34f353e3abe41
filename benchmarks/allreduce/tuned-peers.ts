/** Finds each library's best setting at each size: a rough time for all, then a short race of the leaders. */
import { existsSync } from 'node:fs';
import { median } from '#lib/statistics.js';
import { checkWritable, readJson, writeJson } from '#lib/files/index.js';
import { formatBytes } from '#lib/format.js';
import type { Arena, Contender, Runner } from '../harness/arena.js';
import { fastest, microseconds, printTable } from '../harness/figures.js';
import type { Library } from '../harness/libraries.js';
import type { Trial } from '../harness/trial.js';
import { describeSettings, settingsToTry } from './peer-settings.js';
import { SIZES } from './sections.js';

const LEADERS = 3;
const LEADERS_ROUNDS = 3;
/** So many libraries go on to the headline, since the order of the first few changes from job to job. */
const FINALISTS = 3;
const FINAL_ROUNDS = 5;
const FORMAT_VERSION = 1;

export type Peer = Contender & { readonly mpi: Library };

function peerOf(mpi: Library, settings: Runner['settings'], trial: Trial): Peer {
  return { program: 'allreduce', language: 'c', mpi, settings, ...trial };
}

/** A rough time for each trial, or nothing if the library fails with these settings. */
async function screen(arena: Arena, runner: Runner, trials: readonly Trial[]): Promise<number[] | undefined> {
  const times = [];
  try {
    for (const trial of trials) times.push(await arena.sample({ ...runner, ...trial }));
    return times;
  } catch (error) {
    if (Object.keys(runner.settings ?? {}).length === 0) throw error;
    console.error(`Left out: ${(error as Error).message.split('\n')[0]}`);
    return undefined;
  }
}

async function tune(arena: Arena, mpi: Library, trials: readonly Trial[], spared: Runner[]): Promise<Peer[]> {
  console.error(`Trying the settings of ${mpi.title}`);
  const screened: { runner: Runner; times: number[] }[] = [];
  const leadersAt = (index: number): Runner[] =>
    screened
      .toSorted((a, b) => a.times[index] - b.times[index])
      .slice(0, LEADERS)
      .map(({ runner }) => runner);
  for (const settings of settingsToTry(mpi)) {
    const runner: Runner = { program: 'allreduce', language: 'c', mpi, settings };
    const times = await screen(arena, runner, trials);
    if (times) screened.push({ runner, times });
  }
  const winners = [];
  for (const [index, trial] of trials.entries()) {
    // The default always races, so that noise in the rough times cannot make a peer slower than it comes.
    const runners = [screened[0].runner, ...leadersAt(index)];
    const leaders = Object.fromEntries(
      runners.map((runner) => [describeSettings(runner.settings), peerOf(mpi, runner.settings, trial)]),
    );
    winners.push(
      leaders[fastest(await arena.race(leaders, { rounds: LEADERS_ROUNDS, jobs: 1 }), Object.keys(leaders))],
    );
  }
  await arena.endJobs([...spared, ...winners]);
  return winners;
}

function trialsOf({ wishes }: Arena): Trial[] {
  return (wishes.sizes ?? SIZES).map((bytes) => ({ form: 'into', bytes, rewrite: true }));
}

export function describePeer({ mpi, settings }: Peer): string {
  return `${mpi.title}, ${describeSettings(settings)}`;
}

/** Races each library at its best, and gives the fastest few at each size. */
export async function searchPeers(arena: Arena): Promise<Peer[][]> {
  const { tuning, peers: file } = arena.wishes;
  if (file !== undefined) checkWritable(file);
  const trials = trialsOf(arena);
  const libraries: Peer[][] = [];
  for (const mpi of arena.libraries) {
    const untuned = trials.map((trial) => peerOf(mpi, {}, trial));
    libraries.push(tuning ? await tune(arena, mpi, trials, libraries.flat()) : untuned);
  }
  const rows = [['size', 'best peer', ...arena.libraries.map(({ title }) => title)]];
  const finalists = [];
  for (const [index, { bytes }] of trials.entries()) {
    const peers = libraries.map((best) => best[index]);
    const race = Object.fromEntries(peers.entries());
    const times = Object.values(await arena.race(race, { rounds: FINAL_ROUNDS, jobs: 1 }));
    const timeOf = (peer: Peer): number => median(times[peers.indexOf(peer)]);
    finalists.push(peers.toSorted((a, b) => timeOf(a) - timeOf(b)).slice(0, FINALISTS));
    rows.push([formatBytes(bytes), describePeer(finalists[index][0]), ...times.map(microseconds)]);
  }
  printTable(`C on each library, ${tuning ? 'with its best setting at each size' : 'untuned'}`, rows, 2);
  const sizes = finalists.map((peers) => ({ bytes: peers[0].bytes, peers: peers.map(describePeer) }));
  if (file !== undefined) writeJson(file, { formatVersion: FORMAT_VERSION, sizes });
  return finalists;
}

function readPeers(arena: Arena, file: string): Peer[][] {
  const sizes = readJson(file, FORMAT_VERSION).get('sizes');
  return trialsOf(arena).map((trial) => {
    const known = arena.libraries.flatMap((mpi) =>
      settingsToTry(mpi).map((each) => peerOf(mpi, each, trial)),
    );
    const saved = sizes.items().find((size) => size.get('bytes').integer() === trial.bytes);
    const names = saved?.get('peers').items() ?? [];
    if (names.length === 0)
      sizes.fail(`has no peers for ${formatBytes(trial.bytes)}; delete the file to search again`);
    return names.map(
      (name) =>
        known.find((peer) => describePeer(peer) === name.string()) ??
        name.fail(
          `is ${name.string()}, which this run does not have; give the same --prefix as for the search`,
        ),
    );
  });
}

/** The fastest few peers at each size: from the file of `--peers` if that exists, or else by a search. */
export async function bestPeers(arena: Arena): Promise<Peer[][]> {
  const { peers: file } = arena.wishes;
  return file !== undefined && existsSync(file) ? readPeers(arena, file) : searchPeers(arena);
}
