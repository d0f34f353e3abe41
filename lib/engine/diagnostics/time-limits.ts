/** NAPMPI_WARN and NAPMPI_TIMEOUT. */
import { addon } from '../../binding/load.js';
import { notices } from './notices.js';
import { abortJob, report, withStack } from './report.js';
import { runtime } from '../state/runtime.js';

/** Time for the other ranks to say where they wait. */
const LINGER_MS = 1500;

let warned = false;
let timedOut = false;
let reported = false;

/** The word travels over several paths, so that ranks which are computing do not hold it up. */
function spreadTimeout(): void {
  if (timedOut) return;
  timedOut = true;
  const { worldRank, worldSize } = notices;
  for (let step = 1; step < worldSize; step *= 2)
    notices.post((worldRank + step) % worldSize, 'timeout', null);
}

notices.on('timeout', spreadTimeout);

function waited(seconds: number, where: string): string {
  return `rank ${notices.worldRank} has waited ${seconds.toFixed(1)} s in ${where}`;
}

/** Once some rank has run out of time, each says where it is, and the job ends. */
export function enforceTimeout(seconds: number, where: () => string): void {
  const { timeout } = runtime.settings;
  if (timeout === 0 || (seconds < timeout && !timedOut)) return;
  const own = seconds >= timeout;
  if (!reported) report(withStack(waited(seconds, where()) + (own ? '; NAPMPI_TIMEOUT ends the job.' : '.')));
  reported = true;
  if (!own) return;
  spreadTimeout();
  const endMs = performance.now() + LINGER_MS;
  addon.waitUntil(() => {
    notices.collect();
    return performance.now() >= endMs;
  });
  abortJob(1);
}

/** A wait that cannot be proved endless may be a slow rank or a deadlock, so it only gets one line. */
export function warnIfLong(seconds: number, where: () => string): void {
  const { warn } = runtime.settings;
  if (warned || warn === 0 || seconds < warn) return;
  warned = true;
  report(withStack(`${waited(seconds, where())}, and still waits. If that is expected, set NAPMPI_WARN=0.`));
}
