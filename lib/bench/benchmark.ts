import { totalmem } from 'node:os';
import { formatBytes, formatNumber, plural } from '../format.js';
import { type Comm, library } from '../index.js';
import { batchOf, chosenBy, type Contender, describeContender, listContenders } from './contender.js';
import { countHosts, place, type PlacedComm } from './placements.js';
import type { Progress } from './progress.js';
import { type Result, type Results, RESULTS_VERSION } from './results/types.js';
import { DEFAULT_SIZES, MAX_BENCH_BYTES, type Settings } from './settings.js';
import { teamOf } from './team.js';
import { type Batch, type Team, timeContenders, type Timing } from './timing.js';
import { Workload } from './workload.js';

// Every size may take this long, however little of the budget is left.
const GRACE_SECONDS = 3;
// The check, the warm-up and one run.
const FEWEST_CALLS = 3;
// From here on, time may grow in proportion to size.
const LATENCY_BOUND_BYTES = 4096;
// Input, output, the expected output, and the scratch of plans.
const BUFFERS_PER_RANK = 6;

type Measurement = Timing & Pick<Result, 'chosen'>;

/** One job's benchmark. All ranks make the same calls, and get the same results or the same refusal. */
export class Benchmark {
  /** Whether one of napmpi's own algorithms gave a wrong result. */
  failed = false;
  private readonly team: Team;
  private readonly sizes: number[];
  private readonly placed: PlacedComm[];
  private readonly contenders: Set<Contender>;
  private readonly lastCall = new Map<Contender, { bytes: number; seconds: number }>();
  private readonly notes: string[] = [];

  constructor(
    private readonly world: Comm,
    private readonly settings: Settings,
  ) {
    this.team = teamOf(world);
    const { hosts, ranksHere } = countHosts(world);
    this.sizes = this.chooseSizes(ranksHere);
    this.placed = place(world, hosts, settings);
    this.contenders = new Set(listContenders(this.placed, settings.variants));
  }

  run(progress?: Progress): Results {
    const { team, sizes, world } = this;
    const deadline = team.now() + this.settings.seconds;
    const results = sizes.flatMap((bytes, index) => {
      const stage = `${plural(world.size, 'rank')}, ${formatBytes(bytes)}`;
      const onProgress = (fraction: number): void =>
        progress?.update(stage, (index + fraction) / sizes.length);
      onProgress(0);
      const secondsLeft = Math.max(0, team.max(deadline - team.now()));
      return this.toResults(bytes, this.timeSize(bytes, secondsLeft, sizes.length - index, onProgress));
    });
    return {
      formatVersion: RESULTS_VERSION,
      ranks: world.size,
      nodes: this.placed[0].placement.nodes,
      library: library(),
      emulated: process.env.NAPMPI_EMULATED || undefined,
      results,
      notes: this.notes,
    };
  }

  private chooseSizes(ranksHere: number): number[] {
    const { collective, sizes } = this.settings;
    const growth = collective === 'allgather' ? this.world.size : 1;
    const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity);
    const room = -this.team.max(-memory / (ranksHere * BUFFERS_PER_RANK));
    const limit = 2 ** Math.floor(Math.log2(Math.min(MAX_BENCH_BYTES, room) / growth));
    const usual = Math.min(limit, Math.max(...DEFAULT_SIZES) / growth);
    const chosen = sizes ?? DEFAULT_SIZES.filter((bytes, index) => index === 0 || bytes <= usual);
    const tooLarge = chosen.find((bytes) => bytes > limit);
    if (tooLarge === undefined) return chosen;
    throw new RangeError(
      `--sizes: ${formatBytes(tooLarge)} needs too much memory; the limit for ${collective} ` +
        `on ${plural(this.world.size, 'rank')} here is ${formatBytes(limit)}`,
    );
  }

  private timeSize(
    bytes: number,
    secondsLeft: number,
    sizesLeft: number,
    onProgress: (fraction: number) => void,
  ): Map<Contender, Measurement> {
    const { team, world, settings } = this;
    const limitSeconds = Math.max(secondsLeft, GRACE_SECONDS);
    this.dropTooSlow(bytes, limitSeconds);
    if (this.contenders.size === 0) return new Map();
    const start = team.now();
    const workload = new Workload(settings, bytes, world.rank, world.size);
    const entrants = [...this.contenders]
      .map((contender) => ({ contender, batch: batchOf(contender, settings, workload) }))
      .filter(({ contender, batch }) => this.check(contender, batch, workload));
    const spent = team.max(team.now() - start);
    const timings = timeContenders(
      team,
      entrants.map(({ batch }) => batch),
      {
        runs: settings.runs,
        seconds: secondsLeft / sizesLeft - spent,
        limitSeconds: limitSeconds - spent,
        onProgress,
      },
    );
    if (timings.some(({ runs }) => runs < settings.runs)) {
      this.notes.push(
        `Time ran out at ${formatBytes(bytes)} after ${plural(timings[0].runs, 'run')}; raise --seconds.`,
      );
    }
    entrants.forEach(({ contender }, index) =>
      this.lastCall.set(contender, { bytes, seconds: timings[index].median }),
    );
    return new Map(
      entrants.map(({ contender }, index) => [
        contender,
        { ...timings[index], chosen: chosenBy(contender, settings, workload) },
      ]),
    );
  }

  // A call cannot be interrupted, so one that may overrun the budget must not begin.
  private dropTooSlow(bytes: number, limitSeconds: number): void {
    for (const contender of this.contenders) {
      const last = this.lastCall.get(contender);
      if (!last) continue;
      const growth = Math.max(1, bytes / Math.max(last.bytes, LATENCY_BOUND_BYTES));
      if (FEWEST_CALLS * last.seconds * growth <= limitSeconds) continue;
      this.contenders.delete(contender);
      this.notes.push(
        `${describeContender(contender, this.settings.collective)} is left out from ${formatBytes(bytes)} on, ` +
          `since a call took ${formatNumber(last.seconds * 1e3)} ms at ${formatBytes(last.bytes)}; raise --seconds.`,
      );
    }
  }

  private check(contender: Contender, batch: Batch, workload: Workload): boolean {
    workload.clear();
    batch(1);
    if (this.team.max(Number(!workload.isCorrect())) === 0) return true;
    const name = describeContender(contender, this.settings.collective);
    this.notes.push(
      `${name} gave a WRONG result at ${formatBytes(workload.input.byteLength)}, and was not timed.`,
    );
    this.failed ||= contender.variant.algorithm !== 'mpi';
    return false;
  }

  private toResults(bytes: number, timings: Map<Contender, Measurement>): Result[] {
    const { collective, type, op } = this.settings;
    const baseline = [...timings].find(([{ variant }]) => variant.algorithm === 'mpi')?.[1];
    const round = (value: number): number => Number(value.toPrecision(5));
    return this.placed.flatMap(({ comm, placement }) =>
      [...timings]
        .filter(([contender, timing]) => contender.comm === comm || timing === baseline)
        .map(([contender, { median, min, max, runs, callsPerRun, chosen }]) => ({
          ...contender.variant,
          bytes,
          medianUs: round(median * 1e6),
          minUs: round(min * 1e6),
          maxUs: round(max * 1e6),
          speedup: baseline && round(baseline.median / median),
          runs,
          callsPerRun,
          chosen,
          collective,
          type,
          op,
          ...placement,
        })),
    );
  }
}
