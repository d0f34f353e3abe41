/** The limits that Linux's control groups, of version 1 or 2, set on this process. Elsewhere there are none. */
import { existsSync, readFileSync, statSync } from 'node:fs';
import { attempt } from '../../attempt.js';

/** Empty where there is no such file. */
export const readKernelFile = (file: string): string => attempt(() => readFileSync(file, 'latin1')) ?? '';

export const MOUNT = '/sys/fs/cgroup';
export const ownMembership = (): string => readKernelFile('/proc/self/cgroup');

/** The folders of this process's group and of those above it. Slurm, for one, sets its limits on a parent. */
export function groupsOf(controller: 'cpu' | 'memory', membership: string, mount: string): string[] {
  const v1 = new RegExp(`^\\d+:(?:[^:]*,)?${controller}(?:,[^:]*)?:(.*)$`, 'm').exec(membership);
  const steps = ((v1 ?? /^0::(.*)$/m.exec(membership))?.[1] ?? '').split('/').filter(Boolean);
  // A container sees only the end of the path, as the root.
  const root = v1 ? `${mount}/${controller}` : mount;
  return [root, ...steps.map((_, depth) => [root, ...steps.slice(0, depth + 1)].join('/'))];
}

/** A limit on CPU time, as `docker --cpus` sets it. */
export interface Quota {
  /** How many CPUs' time its processes may use together. */
  readonly cpus: number;
  /** The same for all processes that share it. */
  readonly id: number;
}

/** NaN or negative where there is no limit. */
function quotaIn(group: string): number {
  const [time, period] = existsSync(`${group}/cpu.max`)
    ? readKernelFile(`${group}/cpu.max`).split(' ')
    : ['quota', 'period'].map((name) => readKernelFile(`${group}/cpu.cfs_${name}_us`));
  return parseInt(time) / parseInt(period);
}

/** The tightest quota. */
export function cpuQuota(membership: string = ownMembership(), mount: string = MOUNT): Quota | undefined {
  let tightest: Quota | undefined;
  for (const group of groupsOf('cpu', membership, mount)) {
    const cpus = quotaIn(group);
    if (cpus > 0 && cpus < (tightest?.cpus ?? Infinity)) tightest = { cpus, id: statSync(group).ino };
  }
  return tightest;
}
