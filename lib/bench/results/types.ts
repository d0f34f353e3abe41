import { plural } from '../../format.js';
import type { Descriptor } from '../../plan/collectives/descriptor.js';
import { ALL_COLLECTIVES } from '../../plan/collectives/list.js';

/** The version of result files, both JSON and CSV. */
export const RESULTS_VERSION = 1;

/** How the ranks of a job were divided into nodes. */
export interface Placement {
  ranks: number;
  nodes: number;
  /** Ranks on the fullest node. */
  ppn: number;
  /** Virtual sockets in each node, where they were asked for. */
  sockets?: number;
  /** Whether nodes share a host, so that messages between them cross no network. */
  virtual: boolean;
}

/** One way to run a collective. */
export interface Variant {
  algorithm: string;
  engine: string;
  radix?: number;
}

/** The time of one variant, at one size, on one placement. Times are for one call on the slowest rank. */
export interface Result extends Placement, Variant {
  collective: string;
  type: string;
  op?: string;
  /** Those of one block, or 0 in a collective without data. */
  bytes: number;
  /** Microseconds, with the machine's drift divided out. */
  medianUs: number;
  /** The median's 95% interval, where there were runs enough for one. */
  lowUs?: number;
  highUs?: number;
  /** The quickest and the slowest run, as they were timed. */
  minUs: number;
  maxUs: number;
  runs?: number;
  callsPerRun?: number;
  /** The MPI library's median over this one's. */
  speedup?: number;
  /** What 'auto' ran. */
  chosen?: string;
  /** The most messages that one rank sends to other nodes in a call. The library's own are not known. */
  interNodeMessages?: number;
}

/** Where results were taken. */
export interface Origin {
  library: string;
  /** A description of the links, if the cluster was emulated. */
  emulated?: string;
}

/**
 * The content of a JSON result file. After a sweep, `ranks` and `nodes` are those of the largest job.
 *
 * A CSV file has a row for each result, with `library`, `emulated` and `formatVersion` beside its fields. Text that a
 * spreadsheet would run as a formula gets a leading apostrophe. A CSV file also loads as a spreadsheet saves it: with
 * semicolons, tabs, decimal commas, a title, or other columns. An unclear cell is refused, with its row and column.
 */
export interface Results extends Origin {
  formatVersion: number;
  ranks: number;
  nodes: number;
  results: Result[];
  /** What was left out, and why. */
  notes: string[];
}

/** "32 ranks on 8 virtual nodes of 4". Placements that differ have different descriptions. */
export function describePlacement({ ranks, nodes, ppn, sockets, virtual }: Placement): string {
  const size = nodes === 1 ? '' : ` of ${nodes * ppn === ranks ? '' : 'up to '}${ppn}`;
  const where = plural(nodes, virtual ? 'virtual node' : 'node');
  return `${plural(ranks, 'rank')} on ${where}${size}${describeSockets(sockets)}`;
}

export function describeSockets(sockets: number | undefined): string {
  return sockets === undefined ? '' : `, ${plural(sockets, 'virtual socket')} per node`;
}

/** The descriptor of this name, in any case. A file may name a collective that this napmpi does not know. */
export function findDescriptor(collective: string): Descriptor | undefined {
  return Object.values<Descriptor>(ALL_COLLECTIVES).find(
    ({ name }) => name.toLowerCase() === collective.toLowerCase(),
  );
}

/** "allreduce, float64 sum". */
export function describeWork({ collective, type, op }: Pick<Result, 'collective' | 'type' | 'op'>): string {
  if (findDescriptor(collective)?.withoutData) return collective;
  return `${collective}, ${type}${op ? ` ${op}` : ''}`;
}

/** "nap", or "nap radix 8". */
export function describeAlgorithm({ algorithm, radix }: Omit<Variant, 'engine'>): string {
  return radix === undefined ? algorithm : `${algorithm} radix ${radix}`;
}

/** The library's own call, such as MPI_Allreduce. */
export function libraryCall(collective: string): string {
  return (
    findDescriptor(collective)?.libraryCall ??
    `MPI_${collective.charAt(0).toUpperCase()}${collective.slice(1)}`
  );
}

/** Shown wherever results on virtual nodes are. */
export const VIRTUAL_NODES_CAVEAT = 'Messages between virtual nodes on one host have no network cost.';
