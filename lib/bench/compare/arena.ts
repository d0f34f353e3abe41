import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { MPI_NAMES, type MpiName } from '../../binding/select.js';
import { Job } from './job.js';
import type { Trial } from './trial.js';

/** `c funneled` starts MPI at napmpi's thread level, at which Open MPI takes locks. */
export type Language = 'c' | 'c funneled' | 'python' | 'node';

export interface Contender extends Trial {
  readonly language: Language;
  readonly mpi: MpiName;
  /** Default 2. */
  readonly ranks?: number;
}

/** Seconds for one call, in each round. */
export type Samples = readonly number[];

const PEERS = join(__dirname, '..', '..', '..', 'benchmarks');
const TRIAL_SECONDS = 0.015;
const FEWEST_CALLS = 4;
/** Enough trials for a JIT compiler that shares its rank's core to have finished. */
const WARM_UP_TRIALS = 4;
/** With many ranks to a core a trial is few calls, so a compiler needs more trials to see enough. */
const WARM_UP_CALLS = 5000;
const WARM_UP_SECONDS = 3;

function findPython(): { file: string; mpi: MpiName } {
  const probe =
    'import mpi4py, numpy; mpi4py.rc.initialize = False; from mpi4py import MPI; print(MPI.get_vendor()[0])';
  for (const file of [process.env.PYTHON ?? 'python3', '/usr/bin/python3']) {
    const { status, stdout } = spawnSync(file, ['-c', probe], { encoding: 'utf8' });
    if (status === 0) return { file, mpi: stdout.includes('Open MPI') ? 'openmpi' : 'mpich' };
  }
  throw new Error('no Python has mpi4py and numpy; run scripts/setup compare, or name one in PYTHON');
}

/** Builds the peers, keeps their jobs, and lets contenders take turns. */
export class Arena {
  private readonly scratch = mkdtempSync(join(tmpdir(), 'napmpi-compare-'));
  private readonly jobs = new Map<string, Job>();
  readonly python = findPython();

  constructor(readonly rounds: number) {
    for (const mpi of MPI_NAMES) {
      const args = ['-O3', '-march=native', join(PEERS, 'peer.c'), '-o', join(this.scratch, mpi)];
      execFileSync(`mpicc.${mpi}`, args, { stdio: 'inherit' });
    }
  }

  /** Each round times every contender once, so that times of one round can be compared. */
  async race<Name extends string>(contenders: Record<Name, Contender>): Promise<Record<Name, Samples>> {
    const entries = [];
    for (const [name, contender] of Object.entries<Contender>(contenders)) {
      const job = this.jobFor(contender);
      let calls = FEWEST_CALLS;
      for (let trial = 0; trial < WARM_UP_TRIALS; trial++) {
        calls = Math.max(FEWEST_CALLS, Math.round(TRIAL_SECONDS / (await job.time(contender, calls))));
      }
      const seconds = await job.time(contender, calls);
      if (contender.ranks)
        await job.time(contender, Math.min(WARM_UP_CALLS, Math.ceil(WARM_UP_SECONDS / seconds)));
      entries.push({ name, contender, job, calls, samples: [] as number[] });
    }
    for (let round = 0; round < this.rounds; round++) {
      for (const { contender, job, calls, samples } of round % 2 === 0 ? entries : entries.toReversed()) {
        samples.push(await job.time(contender, calls));
      }
    }
    return Object.fromEntries(entries.map(({ name, samples }) => [name, samples as Samples])) as Record<
      Name,
      Samples
    >;
  }

  async endJobs(): Promise<void> {
    for (const job of this.jobs.values()) await job.end();
    this.jobs.clear();
  }

  async close(): Promise<void> {
    await this.endJobs();
    rmSync(this.scratch, { recursive: true });
  }

  private jobFor({ language, mpi, ranks = 2 }: Contender): Job {
    const programs = {
      c: [join(this.scratch, mpi)],
      'c funneled': [join(this.scratch, mpi), 'funneled'],
      python: [this.python.file, join(PEERS, 'peer.py')],
      node: [process.execPath, join(__dirname, 'rank.js')],
    };
    const key = `${language} ${mpi} ${ranks}`;
    const job = this.jobs.get(key) ?? new Job(mpi, ranks, programs[language], this.scratch);
    this.jobs.set(key, job);
    return job;
  }
}
