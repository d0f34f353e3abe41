/** What Linux says about the CPUs that this rank may run on. Elsewhere, nothing is known. */
import { existsSync, readFileSync, statSync } from 'node:fs';

function read(file: string): string {
  try {
    return readFileSync(file, 'latin1');
  } catch {
    return '';
  }
}

/** Expands a list such as "0-3,8". */
export function parseCpuList(list: string): number[] {
  return [...list.matchAll(/(\d+)(?:-(\d+))?/g)].flatMap(([, first, last = first]) =>
    Array.from({ length: Number(last) - Number(first) + 1 }, (_, index) => Number(first) + index),
  );
}

export function allowedCpus(): number[] {
  return parseCpuList(/^Cpus_allowed_list:(.*)$/m.exec(read('/proc/self/status'))?.[1] ?? '');
}

/** The NUMA domain that holds all of `cpus`, or undefined if the rank is not bound to one. */
export function numaDomainOf(
  cpus: readonly number[],
  folder: string = '/sys/devices/system/node',
): number | undefined {
  return parseCpuList(read(`${folder}/online`)).find((domain) => {
    const own = new Set(parseCpuList(read(`${folder}/node${domain}/cpulist`)));
    return cpus.length > 0 && cpus.every((cpu) => own.has(cpu));
  });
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
    ? read(`${group}/cpu.max`).split(' ')
    : ['quota', 'period'].map((name) => read(`${group}/cpu.cfs_${name}_us`));
  return parseInt(time) / parseInt(period);
}

/** The tightest quota on this process's control group and those above it, in cgroup v1 or v2. */
export function cpuQuota(
  membership: string = read('/proc/self/cgroup'),
  mount: string = '/sys/fs/cgroup',
): Quota | undefined {
  const v1 = /^\d+:(?:[^:]*,)?cpu(?:,[^:]*)?:(.*)$/m.exec(membership);
  const steps = ((v1 ?? /^0::(.*)$/m.exec(membership))?.[1] ?? '').split('/').filter(Boolean);
  let tightest: Quota | undefined;
  // A container sees only the end of the path, as the root.
  for (let depth = 0; depth <= steps.length; depth++) {
    const group = [v1 ? `${mount}/cpu` : mount, ...steps.slice(0, depth)].join('/');
    const cpus = quotaIn(group);
    if (cpus > 0 && cpus < (tightest?.cpus ?? Infinity)) tightest = { cpus, id: statSync(group).ino };
  }
  return tightest;
}
