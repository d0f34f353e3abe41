import { writeSync } from 'node:fs';
import { join } from 'node:path';
import { attempt } from '../../attempt.js';
import { ANY_SOURCE, ANY_TAG, PROC_NULL } from '../../binding/constants.js';
import { addon } from '../../binding/load.js';
import { PACKAGE_ROOT } from '../../binding/package-root.js';
import { observation } from '../observer.js';
import { processes } from '../state/processes.js';
import type { Activity } from '../state/runtime.js';

/** Writes at once: a stream might not flush before an abort. */
export function report(message: string): void {
  // With no standard error, the exit status still tells.
  attempt(() => writeSync(2, `napmpi: ${message}\n`));
}

/** The message, followed by where the user's program stands. */
export function withStack(message: string): string {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = 30;
  const frames = String(new Error().stack).split('\n').slice(1);
  Error.stackTraceLimit = limit;
  const users = frames.filter(
    (frame) => !frame.includes(join(PACKAGE_ROOT, 'dist')) && !/node:|<anonymous>\)$/.test(frame),
  );
  return [message, ...users].join('\n');
}

export function abortJob(status: number): never {
  observation.observer?.onAbort(status);
  return addon.abort(status);
}

export function abortWith(message: string): never {
  report(withStack(message));
  return abortJob(1);
}

/** Names the peer by its world rank, as all reports do. */
export function describeActivity({ team, call, peer, tag }: Activity): string {
  if (peer === PROC_NULL || !team) return call;
  const other = peer === ANY_SOURCE ? 'any rank' : processes.nameOf(team.roster.processes[peer]);
  return `${call} with ${other}, ${tag === ANY_TAG ? 'any tag' : `tag ${tag}`}`;
}
