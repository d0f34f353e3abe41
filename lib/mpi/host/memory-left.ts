/** Apart from control-groups.ts, which every rank loads, since node:os would add to each one's start-up. */
import { existsSync } from 'node:fs';
import { totalmem } from 'node:os';
import { MOUNT, groupsOf, ownMembership, readKernelFile } from './control-groups.js';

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
