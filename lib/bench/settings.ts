import { formatBytes } from '../format.js';
import type { Descriptor } from '../plan/collectives/descriptor.js';
import { type AnyCollectiveName, ALL_COLLECTIVES } from '../plan/collectives/list.js';
import type { Variant } from './results/types.js';
import { ARRAY_TYPES, type OpName, REFERENCES, type TypeName, type Work } from './workload.js';

/** The largest input or output of one rank. */
export const MAX_BENCH_BYTES = 2 ** 30;
export const DEFAULT_SIZES = [8, 64, 512, 4096, 32768, 262144, 2097152];
/** Unless asked otherwise: the library, auto, and the first three algorithms of the descriptor. */
const DEFAULT_CONTENDERS = 5;

/** What a collective can be timed with. */
export function contenderNames({ algorithms }: Descriptor): string[] {
  return ['mpi', 'auto', ...Object.keys(algorithms)];
}

/** The descriptors of the named collectives, or of all. */
export function descriptorsOf(names: readonly (AnyCollectiveName | 'all')[]): Descriptor[] {
  return names.includes('all')
    ? Object.values(ALL_COLLECTIVES)
    : names.map((name) => ALL_COLLECTIVES[name as AnyCollectiveName]);
}

/** What the user asked for. */
export interface BenchFlags {
  collective: (AnyCollectiveName | 'all')[];
  type: TypeName;
  op?: OpName;
  sizes?: number[];
  algorithms?: string[];
  engines: string[];
  radix?: (number | 'default')[];
  ppn?: number[];
  sockets?: number;
  runs?: number;
  seconds?: number;
}

/** A collective, and the ways in which it is to be timed. */
export interface TimedCollective {
  descriptor: Descriptor;
  variants: Variant[];
}

/** Flags that hold together, with their defaults filled in. */
export interface Settings extends Work, Pick<BenchFlags, 'sizes' | 'ppn' | 'sockets' | 'runs' | 'seconds'> {
  collectives: TimedCollective[];
}

/** Checks all that can be checked without MPI. A flag must suit one of the collectives, and the others ignore it. */
export function toSettings(flags: BenchFlags): Settings {
  const { type, sizes, ppn, sockets, runs, seconds } = flags;
  const elementBytes = ARRAY_TYPES[type].BYTES_PER_ELEMENT;
  const ragged = sizes?.find((bytes) => bytes % elementBytes !== 0);
  if (ragged !== undefined) {
    throw new RangeError(
      `--sizes: ${formatBytes(ragged)} is no whole number of ${type} elements; ` +
        `give a multiple of ${elementBytes} bytes, or another --type`,
    );
  }
  const descriptors = descriptorsOf(flags.collective);
  checkAlgorithms(descriptors, flags);
  const collectives = descriptors
    .map((descriptor) => ({ descriptor, variants: toVariants(descriptor, flags) }))
    .filter(({ variants }) => variants.length > 0);
  checkRadix(collectives, flags);
  return { type, op: toOp(descriptors, flags), sizes, collectives, ppn, sockets, runs, seconds };
}

const namesOf = (descriptors: Descriptor[]): string => descriptors.map(({ name }) => name).join(' or ');

function takesRadix({ algorithms }: Descriptor, name: string): boolean {
  return algorithms[name]?.defaultRadix !== undefined;
}

function toOp(descriptors: Descriptor[], { type, op }: BenchFlags): OpName | undefined {
  const combines = descriptors.some(({ reduces }) => reduces);
  if (op === undefined) return combines ? 'sum' : undefined;
  if (!combines) throw new RangeError(`${namesOf(descriptors)} combines nothing; leave --op out`);
  if ('integersOnly' in REFERENCES[op] && type.startsWith('float')) {
    throw new RangeError(`--op ${op} needs integers; add --type int32, for example`);
  }
  return op;
}

function checkAlgorithms(descriptors: Descriptor[], { algorithms }: BenchFlags): void {
  const known = [...new Set(descriptors.flatMap(contenderNames))];
  const unknown = algorithms?.find((name) => name !== 'all' && !known.includes(name));
  if (!unknown) return;
  throw new RangeError(
    `--algorithms: ${namesOf(descriptors)} has no ${unknown}; choose from ${known.join(', ')}`,
  );
}

function checkRadix(collectives: TimedCollective[], { radix }: BenchFlags): void {
  const applies = ({ descriptor, variants }: TimedCollective): boolean =>
    variants.some(({ algorithm }) => takesRadix(descriptor, algorithm));
  if (!radix || collectives.some(applies)) return;
  const withRadix = collectives.flatMap(({ descriptor }) =>
    contenderNames(descriptor).filter((name) => takesRadix(descriptor, name)),
  );
  throw new RangeError(
    withRadix.length > 0
      ? `--radix applies only to ${[...new Set(withRadix)].join(', ')}; add one to --algorithms`
      : `no algorithm of ${namesOf(collectives.map(({ descriptor }) => descriptor))} takes a radix; leave --radix out`,
  );
}

function toVariants(
  descriptor: Descriptor,
  { algorithms: asked, engines, radix: radices }: BenchFlags,
): Variant[] {
  const known = contenderNames(descriptor);
  const names = asked?.includes('all')
    ? known
    : (asked?.filter((name) => known.includes(name)) ?? known.slice(0, DEFAULT_CONTENDERS));
  const mpiFirst = names.toSorted((a, b) => Number(b === 'mpi') - Number(a === 'mpi'));
  return mpiFirst.flatMap((algorithm): Variant[] => {
    if (algorithm === 'mpi') return [{ algorithm, engine: 'native' }];
    if (algorithm === 'auto') return [{ algorithm, engine: engines.includes('native') ? 'native' : 'ts' }];
    return (radices && takesRadix(descriptor, algorithm) ? radices : ['default' as const]).flatMap((radix) =>
      engines.map((engine) => ({ algorithm, engine, radix: radix === 'default' ? undefined : radix })),
    );
  });
}
