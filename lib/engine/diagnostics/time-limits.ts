/** NAPMPI_WARN and NAPMPI_TIMEOUT. */
import { addon } from '../../binding/load.js';
import { processes } from '../state/processes.js';
import { runtime } from '../state/runtime.js';
import { monitors } from './monitor.js';
import { abortJob, report, withStack } from './report.js';

/** Time for the other ranks to say where they wait. */
const LINGER_MS = 1500;

function waited(seconds: number, where: string): string {
  return `${processes.nameOf()} has waited ${seconds.toFixed(1)} s in ${where}`;
}

export class TimeLimits {
  private warned = false;
  private reported = false;

  /** Call it again and again while a wait lasts. */
  apply(seconds: number, where: () => string): void {
    this.enforceTimeout(seconds, where);
    this.warnIfLong(seconds, where);
  }

  /** Once some rank has run out of time, each says where it is, and the job ends. */
  private enforceTimeout(seconds: number, where: () => string): void {
    const { timeout } = runtime.settings;
    if (timeout === 0 || (seconds < timeout && !monitors.timedOut)) return;
    const own = seconds >= timeout;
    if (!this.reported)
      report(withStack(waited(seconds, where()) + (own ? '; NAPMPI_TIMEOUT ends the job.' : '.')));
    this.reported = true;
    if (!own) return;
    monitors.spreadTimeout();
    const endMs = performance.now() + LINGER_MS;
    addon.waitUntil(() => {
      monitors.collect();
      return performance.now() >= endMs;
    });
    abortJob(1);
  }

  /** A wait that cannot be proved endless may be a slow rank or a deadlock, so it only gets one line. */
  private warnIfLong(seconds: number, where: () => string): void {
    const { warn } = runtime.settings;
    if (this.warned || warn === 0 || seconds < warn) return;
    this.warned = true;
    report(
      withStack(`${waited(seconds, where())}, and still waits. If that is expected, set NAPMPI_WARN=0.`),
    );
  }
}
