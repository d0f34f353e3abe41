import { readlinkSync } from 'node:fs';
import type { Handle } from '../../binding/addon.js';
import { addon } from '../../binding/load.js';
import { gatherBytes, gatherNumbers } from '../../engine/communicator/gather.js';
import { Team } from '../../engine/communicator/team.js';
import { type Monitor, type Neighbour, monitors } from '../../engine/diagnostics/monitor.js';
import type { Settings } from '../../engine/state/runtime.js';
import { cpuQuota } from './control-groups.js';
import { allowedCpus, numaDomainOf } from './cpus.js';

export interface Host {
  /** The lowest rank on this machine. */
  readonly id: number;
  /** This rank's NUMA domain, or 0 unless every rank here is bound to one. */
  readonly socket: number;
  /** Whether the ranks here outnumber the CPUs that they may use. */
  readonly oversubscribed: boolean;
  /** The next rank here, in a ring, among those whose processes this one can see. */
  readonly neighbour: Neighbour | undefined;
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
export function discoverHost(comm: Handle): Host {
  const local = addon.commSplitShared(comm, 0, true);
  const cpus = allowedCpus();
  const quota = cpuQuota();
  const mine = {
    rank: addon.commRank(comm),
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
    id: all[0].rank,
    socket: all.some(({ domain }) => Number.isNaN(domain)) ? 0 : mine.domain,
    // Emulated hosts all share one machine's CPUs.
    oversubscribed: all.length > cpuCount || overQuota || Boolean(process.env.NAPMPI_EMULATED),
    neighbour: visible.find(({ rank }) => rank > mine.rank) ?? visible[0],
  };
}

/** Collective. The first team of a monitor. `host` was discovered on `comm`, which has the monitor's ranks. */
export function gatherTeam(comm: Handle, host: Host, monitor: Monitor, { ppn, sockets = 0 }: Settings): Team {
  monitor.oversubscribed = host.oversubscribed;
  monitors.updateOversubscribed();
  // Unless told to, srun lets a step go on when one of its tasks dies. Nor does a launcher watch a plain process.
  monitor.watch(host.neighbour);
  const node = ppn ? Math.floor(addon.commRank(comm) / ppn) : host.id;
  return Team.gather(comm, { host: host.id, node, socket: host.socket, socketsPerNode: sockets }, monitor);
}
