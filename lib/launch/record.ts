// The note beside each addon that says what it was built against.
import { readFileSync } from 'node:fs';
import { attempt } from '../attempt.js';
import type { MpiName } from '../binding/launcher.js';
import { addonFile } from '../binding/addon-files.js';

export interface AddonRecord {
  readonly formatVersion: 1;
  /** Such as "MPICH 4.0.2". */
  readonly library: string;
  /** The compiler wrapper that gave the flags. */
  readonly wrapper?: string;
  /** The mpiexec that goes with the library. */
  readonly launcher?: string;
  /** The version of Node that built it. */
  readonly node: string;
  /** A hash of the sources and flags. An addon from CMake has none. */
  readonly fingerprint?: string;
}

export function recordFile(mpi: MpiName): string {
  return addonFile(mpi).replace(/node$/, 'json');
}

/** The record, unless it is missing or damaged. The addon works without it. */
export function readRecord(mpi: MpiName): AddonRecord | undefined {
  const record = attempt(() => JSON.parse(readFileSync(recordFile(mpi), 'utf8')) as AddonRecord);
  return record?.formatVersion === 1 ? record : undefined;
}
