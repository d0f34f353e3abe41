/** What Linux says about the CPUs that this rank may run on. Elsewhere, nothing is known. */
import { readKernelFile } from './control-groups.js';

/** Expands a list such as "0-3,8". */
export function parseCpuList(list: string): number[] {
  return [...list.matchAll(/(\d+)(?:-(\d+))?/g)].flatMap(([, first, last = first]) =>
    Array.from({ length: Number(last) - Number(first) + 1 }, (_, index) => Number(first) + index),
  );
}

export function allowedCpus(): number[] {
  return parseCpuList(/^Cpus_allowed_list:(.*)$/m.exec(readKernelFile('/proc/self/status'))?.[1] ?? '');
}

/** The NUMA domain that holds all of `cpus`, or undefined if the rank is not bound to one. */
export function numaDomainOf(
  cpus: readonly number[],
  folder: string = '/sys/devices/system/node',
): number | undefined {
  return parseCpuList(readKernelFile(`${folder}/online`)).find((domain) => {
    const own = new Set(parseCpuList(readKernelFile(`${folder}/node${domain}/cpulist`)));
    return cpus.length > 0 && cpus.every((cpu) => own.has(cpu));
  });
}
