import { resolve } from 'node:path';
import type { Handle } from '../../binding/addon.js';
import { addon } from '../../binding/load.js';
import { broadcastText } from '../../engine/communicator/gather.js';
import { observation } from '../../engine/observer.js';
import type { Profiling, Settings } from '../../engine/state/runtime.js';
import type { TuningTable } from '../../engine/state/tuning.js';
import { tuningFile } from '../lazy.js';

const WARN_SECONDS = 60;
/** A rank's recording travels as one message. */
const MOST_EVENTS = 2 ** 24;

function variable(name: string, pattern: RegExp, expected: string): number | undefined {
  const text = process.env[name]?.trim();
  if (!text) return undefined;
  if (!pattern.test(text)) throw new RangeError(`${name} must be ${expected}, but is '${text}'`);
  return Number(text);
}

function flag(name: string, fallback: boolean): boolean {
  return (variable(name, /^[01]$/, '0 or 1') ?? Number(fallback)) === 1;
}

function count(name: string): number | undefined {
  return variable(name, /^[1-9]\d{0,8}$/, 'a whole number of at least 1');
}

function timeLimits(): Pick<Settings, 'warn' | 'timeout'> {
  const seconds = (name: string): number | undefined =>
    variable(name, /^(\d{1,9}(\.\d*)?|\.\d+)$/, 'a number of seconds');
  return { warn: seconds('NAPMPI_WARN') ?? WARN_SECONDS, timeout: seconds('NAPMPI_TIMEOUT') ?? 0 };
}

function limitLibraryWaits({ warn, timeout }: Pick<Settings, 'warn' | 'timeout'>): void {
  addon.setWaitLimits(Math.ceil(warn * 1000), Math.ceil(timeout * 1000));
}

/** Until MPI has started, each rank has only its own environment to go by. */
export function limitWaitForStart(): void {
  try {
    limitLibraryWaits(timeLimits());
  } catch {
    // Once MPI runs, all ranks hear of a bad value together.
    limitLibraryWaits({ warn: WARN_SECONDS, timeout: 0 });
  }
}

function tuning(): TuningTable[] {
  const file = process.env.NAPMPI_TUNING;
  if (!file) return [];
  try {
    return tuningFile().readTuning(file);
  } catch (cause) {
    throw new Error(`NAPMPI_TUNING: ${(cause as Error).message}`, { cause });
  }
}

function profiling(): Profiling | undefined {
  const table = flag('NAPMPI_PROFILE', false);
  const file = process.env.NAPMPI_TRACE;
  if (!table && !file) return undefined;
  const events = count('NAPMPI_TRACE_EVENTS');
  if (events !== undefined && events > MOST_EVENTS)
    throw new RangeError(`NAPMPI_TRACE_EVENTS must be at most ${MOST_EVENTS}, but is ${events}`);
  if (!file) return { table, events };
  try {
    if (/^[01-]$/.test(file)) throw new Error(`must name a file, such as trace.json, but is '${file}'`);
    observation.loadProfiler().prepareTrace(file);
  } catch (cause) {
    throw new Error(`NAPMPI_TRACE: ${(cause as Error).message}`, { cause });
  }
  return { table, events, trace: resolve(file) };
}

function readSettings(): Settings | { problem: string } {
  try {
    return {
      check: flag('NAPMPI_CHECK', false),
      ...timeLimits(),
      sharedMemory: flag('NAPMPI_SHARED_MEMORY', true),
      ppn: count('NAPMPI_PPN'),
      sockets: count('NAPMPI_SOCKETS'),
      tuning: tuning(),
      profiling: profiling(),
    };
  } catch (error) {
    return { problem: (error as Error).message };
  }
}

/** Collective. Only rank 0's environment counts, since launchers do not always pass it to other hosts. */
export function shareSettings(world: Handle): Settings {
  const text = broadcastText(world, addon.commRank(world) === 0 ? JSON.stringify(readSettings()) : '');
  return applied(JSON.parse(text) as ReturnType<typeof readSettings>);
}

/** For a mixed job, whose rank 0 may run another program. */
export function ownSettings(): Settings {
  return applied(readSettings());
}

function applied(settings: ReturnType<typeof readSettings>): Settings {
  if ('problem' in settings) throw new RangeError(settings.problem);
  limitLibraryWaits(settings);
  return settings;
}
