import { readlinkSync } from 'node:fs';
import type { Handle } from '../../binding/addon.js';
import { addon } from '../../binding/load.js';
import { gatherBytes, gatherNumbers } from '../../engine/communicator/gather.js';
import type { Place } from '../../engine/communicator/roster.js';
import type { Settings } from '../../engine/state/runtime.js';
import { cpuQuota } from './control-groups.js';
import { allowedCpus, numaDomainOf } from './cpus.js';

export interface Host {
  /** The lowest world rank on this machine. */
  readonly id: number;
  /** This rank's NUMA domain, or 0 unless every rank here is bound to one. */
  readonly socket: number;
  /** Whether the ranks here outnumber the CPUs that they may use. */
  readonly oversubscribed: boolean;
  /** The next rank here, in a ring, among those whose processes this one can see. */
  readonly neighbour: { readonly worldRank: number; readonly pid: number } | undefined;
}

const MOST_CPUS = 2048;

function countCpus(local: Handle, cpus: readonly number[]): number {
  const mine = new Uint8Array(MOST_CPUS / 8);
  for (const cpu of cpus) mine[(cpu % MOST_CPUS) >> 3] |= 1 << (cpu & 7);
  const union = new Uint8Array(mine.length);
  gatherBytes(local, mine).forEach((bits, index) => (union[index % union.length] |= bits));
  let count = 0;
  for (let bits of union) for (; bits !== 0; bits &= bits - 1) count++;
  return count;
}

/** Process IDs mean the same only within one such namespace. 0 on systems that have none. */
function pidNamespace(): number {
  try {
    return Number(/\d+/.exec(readlinkSync('/proc/self/ns/pid')));
  } catch {
    return process.platform === 'linux' ? NaN : 0;
  }
}

/** Every rank's record. */
function gatherRecords<T extends Record<string, number>>(comm: Handle, mine: T): T[] {
  const names = Object.keys(mine);
  const all = gatherNumbers(comm, Object.values(mine));
  return Array.from(
    { length: all.length / names.length },
    (_, rank) => Object.fromEntries(names.map((name, at) => [name, all[rank * names.length + at]])) as T,
  );
}

/** Collective. Hosts are what MPI_Comm_split_type reports. */
export function discoverHost(world: Handle): Host {
  const local = addon.commSplitShared(world, 0, true);
  const cpus = allowedCpus();
  const quota = cpuQuota();
  const mine = {
    worldRank: addon.commRank(world),
    domain: numaDomainOf(cpus) ?? NaN,
    quotaId: quota?.id ?? NaN,
    quotaCpus: Math.max(quota?.cpus ?? Infinity, 1),
    pid: process.pid,
    pidNamespace: pidNamespace(),
  };
  const all = gatherRecords(local, mine);
  const cpuCount = countCpus(local, cpus);
  addon.commFree(local);

  const overQuota = all.some(
    ({ quotaId, quotaCpus }) => all.filter((other) => other.quotaId === quotaId).length > quotaCpus,
  );
  const visible = all.filter((other) => other.pidNamespace === mine.pidNamespace && other.pid !== mine.pid);
  return {
    id: all[0].worldRank,
    socket: all.some(({ domain }) => Number.isNaN(domain)) ? 0 : mine.domain,
    // Emulated hosts all share one machine's CPUs.
    oversubscribed: all.length > cpuCount || overQuota || Boolean(process.env.NAPMPI_EMULATED),
    neighbour: visible.find(({ worldRank }) => worldRank > mine.worldRank) ?? visible[0],
  };
}

/** `rank` is that in the communicator on which the host was discovered. */
export function placeOn(host: Host, rank: number, worldRank: number, { ppn, sockets = 0 }: Settings): Place {
  const node = ppn ? Math.floor(rank / ppn) : host.id;
  return { worldRank, host: host.id, node, socket: host.socket, socketsPerNode: sockets };
}
