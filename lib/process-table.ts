/** What Linux tells of other processes. */
import { readFileSync } from 'node:fs';
import { attempt } from './attempt.js';

export interface ProcessStatus {
  readonly pid: number;
  readonly name: string;
  readonly parent: number;
  /** It tells the process from a later one with its id. A zombie has none. */
  readonly startTime: string | undefined;
}

/** Undefined if there is no such process, or no /proc. */
export function statusOf(pid: number): ProcessStatus | undefined {
  const match = /\((.*)\) (.*)/s.exec(attempt(() => readFileSync(`/proc/${pid}/stat`, 'utf8')) ?? '');
  if (!match) return undefined;
  const [state, parent, ...fields] = match[2].split(' ');
  return { pid, name: match[1], parent: Number(parent), startTime: state === 'Z' ? undefined : fields[17] };
}

/** This process's parent, its parent, and so on. */
export function* ancestors(): Generator<ProcessStatus> {
  for (let next = statusOf(process.ppid); next; next = statusOf(next.parent)) yield next;
}
