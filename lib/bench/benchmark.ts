import { formatBytes, formatNumber, plural } from '../format.js';
import { groupBy } from '../group-by.js';
import { type Comm, library } from '../index.js';
import { loopsOf, alternating, rootsOf } from './calls.js';
import {
  algorithmAt,
  type Contender,
  countInterNodeMessages,
  describeContender,
  listContenders,
} from './contender.js';
import { countHosts, place, type PlacedComm } from './placements.js';
import type { ReportProgress } from './progress.js';
import { describeAlgorithm, type Result, type Results, RESULTS_VERSION } from './results/types.js';
import type { Settings } from './settings.js';
import { chooseSizes, roomFor } from './sizes.js';
import { FEWEST_FOR_INTERVAL } from '../statistics.js';
import { ranksOf } from './ranks.js';
import { timeContenders, type Timing } from './timing/contenders.js';
import { type Loop, type Ranks, timeRound } from './timing/round.js';
import { widthOf, Workload } from './workload.js';

/** The runs of quick contenders, and of slow ones, unless the user names a number. */
export const DEFAULT_RUNS = { most: 101, fewest: 9 };
export const DEFAULT_SECONDS = 50;
// The job may take this long, however small its budget.
const GRACE_SECONDS = 3;
// The check, the warm-up and one run.
const FEWEST_STEPS = 3;
// From here on, time may grow in proportion to size.
const LATENCY_BOUND_BYTES = 4096;
const CHECKING_SHARE = 0.05;

/** A contender at one size. */
interface Cell {
  readonly contender: Contender;
  readonly bytes: number;
}

interface Checked extends Cell {
  /** Each step of it is one call for each root. */
  readonly loop: Loop;
  readonly stepSeconds: number;
}

/** One job's benchmark. All ranks make the same calls, and get the same results or the same refusal. */
export class Benchmark {
  /** Whether one of napmpi's own algorithms gave a wrong result. */
  failed = false;
  private readonly ranks: Ranks;
  private readonly placed: PlacedComm[];
  private readonly cells: Cell[];
  private readonly workload: Workload;
  private readonly notes: string[] = [];

  constructor(
    private readonly world: Comm,
    private readonly settings: Settings,
  ) {
    this.ranks = ranksOf(world);
    const { hosts, ranksHere } = countHosts(world);
    const room = -this.ranks.max(-roomFor(ranksHere));
    this.placed = place(world, hosts, settings);
    this.cells = settings.collectives.flatMap((collective) => {
      const contenders = listContenders(this.placed, collective);
      const sizes = chooseSizes(collective.descriptor, world.size, room, settings.sizes);
      return sizes.flatMap((bytes) => contenders.map((contender) => ({ contender, bytes })));
    });
    const longest = this.cells.reduce(
      (most, { contender, bytes }) => Math.max(most, bytes * widthOf(contender.descriptor, world.size)),
      0,
    );
    this.workload = new Workload(settings, longest, world.rank, world.size);
  }

  run(onProgress: ReportProgress): Results {
    const { ranks, world, settings } = this;
    const report = (stage: string, fraction: number): void =>
      onProgress(`${plural(world.size, 'rank')}, ${stage}`, fraction);
    const deadline = ranks.now() + (settings.seconds ?? DEFAULT_SECONDS);
    const secondsLeft = (): number => Math.max(0, ranks.max(deadline - ranks.now()));

    const checked = this.checkAll(secondsLeft, (fraction) => report('checking', fraction * CHECKING_SHARE));
    const seconds = secondsLeft();
    const fewestRuns = settings.runs ?? DEFAULT_RUNS.fewest;
    const timings = timeContenders(
      ranks,
      checked.map(({ loop }) => loop),
      {
        runs: settings.runs ?? DEFAULT_RUNS.most,
        fewestRuns,
        // Only a budget that the user has set may cost a cell its interval.
        assuredRuns: settings.seconds === undefined ? Math.min(fewestRuns, FEWEST_FOR_INTERVAL) : 0,
        seconds,
        limitSeconds: Math.max(seconds, GRACE_SECONDS),
        onProgress: (fraction, warmingUp) =>
          report(warmingUp ? 'warming up' : 'timing', CHECKING_SHARE + fraction * (1 - CHECKING_SHARE)),
      },
    );
    if (timings.some(({ settled }) => !settled))
      this.notes.push('Time ran out before the warm-up had settled; raise --seconds.');
    const fewest = timings.reduce((least, { runs }) => Math.min(least, runs), Infinity);
    if (fewest < (settings.runs ?? FEWEST_FOR_INTERVAL))
      this.notes.push(
        `Time ran out, and some contenders had only ${plural(fewest, 'run')}; raise --seconds.`,
      );
    return {
      formatVersion: RESULTS_VERSION,
      ranks: world.size,
      nodes: this.placed[0].placement.nodes,
      library: library(),
      emulated: process.env.NAPMPI_EMULATED || undefined,
      results: this.toResults(checked.map((cell, index) => ({ ...cell, timing: timings[index] }))),
      notes: this.notes,
    };
  }

  /** Gives the cells that are right and quick enough, in their order. Sizes ascend here, to learn what is too slow. */
  private checkAll(secondsLeft: () => number, onProgress: (fraction: number) => void): Checked[] {
    const passed = new Map<Cell, Checked>();
    const latest = new Map<Contender, Checked>();
    const dropped = new Set<Contender>();
    let promisedSeconds = 0;
    for (const [bytes, cells] of groupBy(
      this.cells.toSorted((a, b) => a.bytes - b.bytes),
      (cell) => cell.bytes,
    )) {
      onProgress(passed.size / this.cells.length);
      const limitSeconds = Math.max(secondsLeft() - promisedSeconds, GRACE_SECONDS);
      for (const cell of cells) {
        const last = latest.get(cell.contender);
        if (last && !dropped.has(cell.contender) && this.isTooSlow(last, bytes, limitSeconds))
          dropped.add(cell.contender);
        const checked = dropped.has(cell.contender) ? undefined : this.check(cell);
        if (!checked) continue;
        passed.set(cell, checked);
        latest.set(cell.contender, checked);
        promisedSeconds += (FEWEST_STEPS - 1) * checked.stepSeconds;
      }
    }
    return this.cells.flatMap((cell) => passed.get(cell) ?? []);
  }

  // A call cannot be interrupted, so one that may overrun the budget must not begin.
  private isTooSlow(last: Checked, bytes: number, limitSeconds: number): boolean {
    const growth = Math.max(1, bytes / Math.max(last.bytes, LATENCY_BOUND_BYTES));
    const fits = (stepSeconds: number): boolean => FEWEST_STEPS * stepSeconds * growth <= limitSeconds;
    if (fits(last.stepSeconds)) return false;
    // The check also planned and connected.
    const again = { loop: last.loop, calls: 1 };
    const stepSeconds = Math.min(
      ...timeRound(this.ranks, last.stepSeconds < 1 ? [again, again, again] : [again]),
    );
    if (fits(stepSeconds)) return false;
    const callSeconds = stepSeconds / rootsOf(last.contender.descriptor, this.world).length;
    this.notes.push(
      `${describeContender(last.contender)} is left out from ${formatBytes(bytes)} on, ` +
        `since a call took ${formatNumber(callSeconds * 1e3)} ms at ${formatBytes(last.bytes)}; raise --seconds.`,
    );
    return true;
  }

  private check({ contender, bytes }: Cell): Checked | undefined {
    const { ranks, workload } = this;
    const { comm, descriptor, variant } = contender;
    const loops = loopsOf(comm, descriptor, workload.arraysFor(descriptor, bytes), variant, this.settings.op);
    const start = ranks.now();
    const right = rootsOf(descriptor, comm).map((root, index) =>
      workload.check(descriptor, bytes, root, () => loops[index](1)),
    );
    const [wrong, stepSeconds] = ranks.maxOfEach([Number(right.includes(false)), ranks.now() - start]);
    if (!wrong) return { contender, bytes, loop: alternating(loops), stepSeconds };
    this.notes.push(
      `${describeContender(contender)} gave a WRONG result at ${formatBytes(bytes)}, and was not timed.`,
    );
    this.failed ||= variant.algorithm !== 'mpi';
    return undefined;
  }

  /** By collective, then size, then placement. The library's call is repeated for each placement. */
  private toResults(timed: (Cell & { timing: Timing })[]): Result[] {
    const { type, op } = this.settings;
    const round = (value: number): number => Number(value.toPrecision(5));
    const comparisons = [...groupBy(timed, ({ contender }) => contender.descriptor).values()].flatMap(
      (cells) => [
        ...groupBy(
          cells.toSorted((a, b) => a.bytes - b.bytes),
          (cell) => cell.bytes,
        ).values(),
      ],
    );
    return comparisons.flatMap((comparison) => {
      const { descriptor } = comparison[0].contender;
      const callsPerStep = rootsOf(descriptor, this.world).length;
      const perCall = (seconds: number): number => round((seconds * 1e6) / callsPerStep);
      const baseline = comparison.find(({ contender }) => contender.variant.algorithm === 'mpi');
      return this.placed.flatMap(({ placement }) =>
        comparison
          .filter((cell) => cell.contender.placement === placement || cell === baseline)
          .map(({ contender, bytes, timing: { median, interval, min, max, runs, callsPerRun } }) => ({
            ...contender.variant,
            bytes,
            medianUs: perCall(median),
            lowUs: interval && perCall(interval.low),
            highUs: interval && perCall(interval.high),
            minUs: perCall(min),
            maxUs: perCall(max),
            speedup: baseline && round(baseline.timing.median / median),
            runs,
            callsPerRun: callsPerRun * callsPerStep,
            chosen:
              contender.variant.algorithm === 'auto'
                ? describeAlgorithm(algorithmAt(contender, this.settings, bytes))
                : undefined,
            interNodeMessages: countInterNodeMessages(contender, this.settings, bytes),
            collective: descriptor.name,
            type,
            op: descriptor.reduces ? op : undefined,
            ...placement,
          })),
      );
    });
  }
}
