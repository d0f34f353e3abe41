/** The limits that Linux's control groups, of version 1 or 2, set on this process. Elsewhere there are none. */
import { existsSync, readFileSync, statSync } from 'node:fs';
import { totalmem } from 'node:os';
import { attempt } from '../../attempt.js';

/** Empty where there is no such file. */
export const readKernelFile = (file: string): string => attempt(() => readFileSync(file, 'latin1')) ?? '';

const MOUNT = '/sys/fs/cgroup';
const ownMembership = (): string => readKernelFile('/proc/self/cgroup');

/** The folders of this process's group and of those above it. Slurm, for one, sets its limits on a parent. */
function groupsOf(controller: 'cpu' | 'memory', membership: string, mount: string): string[] {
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

/** NaN where there is no limit. Cached files do not count as used, since the kernel can drop them. */
function memoryLeftIn(group: string): number {
  const isV2 = existsSync(`${group}/memory.max`);
  const limit = parseInt(readKernelFile(`${group}/memory.${isV2 ? 'max' : 'limit_in_bytes'}`));
  const used = readKernelFile(`${group}/memory.stat`).matchAll(
    isV2 ? /^(?:anon|shmem) (\d+)/gm : /^total_(?:rss|shmem) (\d+)/gm,
  );
  return [...used].reduce((left, [, bytes]) => Math.max(0, left - Number(bytes)), limit);
}

/** The bytes that the job may still take before the kernel kills a process for it. */
export function memoryLeft(membership: string = ownMembership(), mount: string = MOUNT): number {
  const limited = groupsOf('memory', membership, mount)
    .map(memoryLeftIn)
    .filter((bytes) => bytes >= 0);
  return Math.min(totalmem(), ...limited);
}
