import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import type { MpiName } from '#lib/binding/select.js';
import { Job } from './job.js';
import { boundCommand, type Library, libraryAt, ownLibrary } from './libraries.js';
import type { Trial } from './trial.js';

/** `c funneled` starts MPI at napmpi's thread level, at which Open MPI takes locks. */
export type Language = 'c' | 'c funneled' | 'python' | 'node';

/** Who runs a trial. Contenders that agree in all of this share a job. */
export interface Runner {
  /** The folder of benchmarks/ that has its rank.ts, rank.c or rank.py. */
  readonly program: string;
  readonly language: Language;
  /** Only C runs on other libraries than napmpi's own. */
  readonly mpi: MpiName | Library;
  /** Default 2. */
  readonly ranks?: number;
  /** Environment variables. */
  readonly settings?: Readonly<Record<string, string>>;
}

export type Contender = Runner & Trial;

/** Seconds for one call, in each round. */
export type Samples = readonly number[];

/** The command's flags. */
export interface Wishes {
  readonly rounds: number;
  readonly jobs: number;
  readonly prefix: readonly string[];
  readonly tuning: boolean;
  readonly peers?: string;
  readonly sizes?: readonly number[];
  readonly calls?: readonly string[];
}

export const ROOT = dirname(require.resolve('napmpi/package.json'));
const SOURCES = join(ROOT, 'benchmarks');
const TURN_SECONDS = 0.01;
/** A compiler that shares its rank's core needs to see this many calls, and pauses in which to work. */
const JIT = { calls: 6000, turns: 3, seconds: 0.6 };

function findPython(): { file: string; mpi: MpiName } {
  const probe =
    'import mpi4py, numpy; mpi4py.rc.initialize = False; from mpi4py import MPI; print(MPI.get_vendor()[0])';
  for (const file of [process.env.PYTHON ?? 'python3', '/usr/bin/python3']) {
    const { status, stdout } = spawnSync(file, ['-c', probe], { encoding: 'utf8' });
    if (status === 0) return { file, mpi: stdout.includes('Open MPI') ? 'openmpi' : 'mpich' };
  }
  throw new Error('no Python has mpi4py and numpy; run scripts/setup compare, or name one in PYTHON');
}

function keyOf({ program, language, mpi, ranks = 2, settings = {} }: Runner): string {
  const library = typeof mpi === 'string' ? mpi : (mpi.prefix ?? mpi.family);
  const variables = Object.entries(settings).map((pair) => pair.join('='));
  return [`${program} in ${language} on ${ranks} ranks of ${library}`, ...variables].join(' ');
}

const callsFor = (seconds: number): number => Math.max(2, Math.round(TURN_SECONDS / seconds));

/** Builds the peers, keeps their jobs, and lets contenders take turns. */
export class Arena {
  readonly own: Record<MpiName, Library> = { openmpi: ownLibrary('openmpi'), mpich: ownLibrary('mpich') };
  /** napmpi's two, and those of --prefix. */
  readonly libraries: readonly Library[];
  /** A folder that goes when the run ends. */
  readonly scratch: string;
  private readonly jobs = new Map<string, Job[]>();
  private readonly binaries = new Map<string, string>();
  /** The loops that each job's compiler has seen. */
  private readonly compiled = new WeakMap<Job, Set<string>>();
  private foundPython?: ReturnType<typeof findPython>;

  constructor(readonly wishes: Wishes) {
    this.libraries = [...Object.values(this.own), ...wishes.prefix.map(libraryAt)];
    this.scratch = mkdtempSync(join(tmpdir(), 'napmpi-compare-'));
  }

  get python(): ReturnType<typeof findPython> {
    return (this.foundPython ??= findPython());
  }

  /** Each round times every contender once, so that times of one round can be compared. */
  async race<Name extends string>(
    contenders: Record<Name, Contender>,
    { rounds = this.wishes.rounds, jobs: most = this.wishes.jobs }: Partial<Wishes> = {},
  ): Promise<Record<Name, Samples>> {
    const entries = [];
    for (const [name, contender] of Object.entries<Contender>(contenders)) {
      const jobs = [];
      // Many ranks average out the luck of one job's place in memory. Two do not.
      const copies = (contender.ranks ?? 2) > 2 ? 1 : Math.min(most, rounds);
      let calls = 0;
      for (let copy = 0; copy < copies; copy++) {
        jobs.push(this.jobFor(contender, copy));
        calls = await this.warmUp(contender, copy, calls);
      }
      entries.push({ name, contender, jobs, calls, samples: [] as number[] });
    }
    for (let round = 0; round < rounds; round++) {
      for (const { contender, jobs, calls, samples } of round % 2 === 0 ? entries : entries.toReversed()) {
        samples.push(await jobs[round % jobs.length].time(contender, calls));
      }
    }
    return Object.fromEntries<Samples>(entries.map(({ name, samples }) => [name, samples])) as Record<
      Name,
      Samples
    >;
  }

  /**
   * Several races, with new jobs for each round. Where a job's ranks and pages land moves its times more than
   * anything else, so only many jobs give a figure that repeats.
   */
  async raceInNewJobs(races: readonly Record<string, Contender>[]): Promise<Record<string, Samples>[]> {
    const results = races.map((race) =>
      Object.entries(race).map(([name, contender]) => ({
        name,
        contender,
        calls: 0,
        samples: [] as number[],
      })),
    );
    for (let round = 0; round < this.wishes.rounds; round++) {
      await this.endJobs();
      await this.startJobs(races.flatMap((race) => Object.values(race)));
      for (const entries of results) {
        for (const entry of entries) entry.calls = await this.warmUp(entry.contender, 0, entry.calls);
        for (const { contender, calls, samples } of round % 2 === 0 ? entries : entries.toReversed()) {
          samples.push(await this.jobFor(contender, 0).time(contender, calls));
        }
      }
    }
    return results.map((entries) => Object.fromEntries(entries.map(({ name, samples }) => [name, samples])));
  }

  /** A rough time for one call, at little cost. */
  async sample(contender: Contender): Promise<number> {
    const job = this.jobFor(contender, 0);
    const first = await job.time(contender, 2);
    if (first > TURN_SECONDS / 4) return first;
    const second = await job.time(contender, callsFor(4 * first));
    return Math.min(second, await job.time(contender, callsFor(4 * second)));
  }

  /** Ends all jobs, or all but those of some runners. */
  async endJobs(spared: readonly Runner[] = []): Promise<void> {
    const keys = [...this.jobs.keys()].filter((key) => !spared.some((runner) => keyOf(runner) === key));
    await Promise.all(keys.flatMap((key) => this.jobs.get(key) ?? []).map((job) => job.end()));
    keys.forEach((key) => this.jobs.delete(key));
  }

  /** All at once, since MPI_Init mostly sleeps. */
  private async startJobs(contenders: readonly Contender[]): Promise<void> {
    const jobs = new Map(contenders.map((contender) => [this.jobFor(contender, 0), contender]));
    await Promise.all([...jobs].map(([job, contender]) => job.time({ ...contender, bytes: 8 }, 1)));
  }

  /** Gives the number of calls for a turn. `known` is that of an earlier copy of the job, or 0. */
  private async warmUp(contender: Contender, copy: number, known: number): Promise<number> {
    const job = this.jobFor(contender, copy);
    let seconds = await job.time(contender, 2);
    if (known === 0 && seconds < TURN_SECONDS) seconds = await job.time(contender, callsFor(2 * seconds));
    const loop = JSON.stringify([contender.form, contender.options]);
    const compiled = this.compiled.get(job) ?? new Set();
    const isLong = seconds > TURN_SECONDS / 10;
    if (contender.language === 'node' && !isLong) {
      const [turns, time] = compiled.has(loop) ? [1, TURN_SECONDS] : [JIT.turns, JIT.seconds];
      this.compiled.set(job, compiled.add(loop));
      for (let turn = 0; turn < turns; turn++) {
        const wanted = Math.min(JIT.calls, time / seconds) / turns;
        seconds = await job.time(contender, Math.max(callsFor(seconds), Math.ceil(wanted)));
      }
    }
    return known || callsFor(seconds);
  }

  private jobFor(runner: Runner, copy: number): Job {
    const { mpi, ranks = 2, settings } = runner;
    const library = typeof mpi === 'string' ? this.own[mpi] : mpi;
    const key = keyOf(runner);
    const copies = this.jobs.get(key) ?? [];
    this.jobs.set(key, copies);
    return (copies[copy] ??= new Job(key, ranks, this.scratch, (pipes) => {
      const command = boundCommand(library, ranks, [...this.commandOf(runner, library), pipes]);
      const PYTHONPATH = [join(SOURCES, 'harness'), command.env.PYTHONPATH ?? []].flat().join(delimiter);
      return { ...command, env: { ...command.env, PYTHONPATH, ...settings } };
    }));
  }

  private commandOf({ program, language }: Runner, library: Library): string[] {
    if (language === 'node') return [process.execPath, join(__dirname, '..', program, 'rank.js')];
    if (language === 'python') return [this.python.file, '-B', join(SOURCES, program, 'rank.py')];
    const key = `${program} ${library.prefix ?? library.family}`;
    const binary = this.binaries.get(key) ?? join(this.scratch, `${program}-${this.binaries.size}`);
    if (!this.binaries.has(key)) {
      // gcc mistakes MPICH's MPI_STATUSES_IGNORE for an array that is too short.
      const args = [
        '-O3',
        '-march=native',
        '-Wno-stringop-overflow',
        join(SOURCES, program, 'rank.c'),
        '-o',
        binary,
        ...library.flags,
      ];
      execFileSync('gcc', args, { stdio: 'inherit' });
      this.binaries.set(key, binary);
    }
    return language === 'c' ? [binary] : [binary, 'funneled'];
  }
}
