import { formatBytes } from '../format.js';
import {
  type AlgorithmCollective,
  ALLGATHER_ALGORITHMS,
  ALLREDUCE_ALGORITHMS,
  takesRadix,
} from '../plan/catalog.js';
import type { Variant } from './results/types.js';
import { ARRAY_TYPES, type OpName, REFERENCES, type TypeName, type Work } from './workload.js';

/** The largest input or output of one rank. */
export const MAX_BENCH_BYTES = 2 ** 30;
export const DEFAULT_SIZES = [8, 64, 512, 4096, 32768, 262144, 2097152];

/** What each collective can be timed with. */
export const CONTENDERS: Record<AlgorithmCollective, readonly string[]> = {
  allreduce: ['mpi', 'auto', ...ALLREDUCE_ALGORITHMS],
  allgather: ['mpi', 'auto', ...ALLGATHER_ALGORITHMS],
};
const DEFAULT_CONTENDERS = { ...CONTENDERS, allreduce: ['mpi', 'auto', 'nap', 'smp', 'rd'] };

/** What the user asked for. */
export interface Request {
  collective: AlgorithmCollective;
  type: TypeName;
  op?: OpName;
  sizes?: number[];
  algorithms?: string[];
  engines: string[];
  radix?: (number | 'default')[];
  ppn?: number[];
  sockets?: number;
  runs: number;
  seconds: number;
}

/** A request that holds together, with its defaults filled in. */
export interface Settings
  extends Work, Pick<Request, 'collective' | 'sizes' | 'ppn' | 'sockets' | 'runs' | 'seconds'> {
  variants: Variant[];
}

/** Checks all that can be checked without MPI. */
export function toSettings(request: Request): Settings {
  const { collective, type, sizes, ppn, sockets, runs, seconds } = request;
  const elementBytes = ARRAY_TYPES[type].BYTES_PER_ELEMENT;
  const ragged = sizes?.find((bytes) => bytes % elementBytes !== 0);
  if (ragged !== undefined) {
    throw new RangeError(
      `--sizes: ${formatBytes(ragged)} is no whole number of ${type} elements; ` +
        `give a multiple of ${elementBytes} bytes, or another --type`,
    );
  }
  const ascending = sizes?.toSorted((a, b) => a - b);
  const variants = toVariants(request);
  return { collective, type, op: toOp(request), sizes: ascending, variants, ppn, sockets, runs, seconds };
}

function toOp({ collective, type, op }: Request): OpName | undefined {
  if (op === undefined) return collective === 'allreduce' ? 'sum' : undefined;
  if (collective !== 'allreduce') throw new RangeError(`${collective} combines nothing; leave --op out`);
  if ('integersOnly' in REFERENCES[op] && type.startsWith('float')) {
    throw new RangeError(`--op ${op} needs integers; add --type int32, for example`);
  }
  return op;
}

function toVariants({ collective, algorithms: asked, engines, radix: radices }: Request): Variant[] {
  const known = CONTENDERS[collective];
  const unknown = asked?.find((name) => name !== 'all' && !known.includes(name));
  if (unknown)
    throw new RangeError(`--algorithms: ${collective} has no ${unknown}; choose from ${known.join(', ')}`);
  const names = asked?.includes('all') ? known : (asked ?? DEFAULT_CONTENDERS[collective]);
  const withRadix = known.filter((name) => name !== 'mpi' && name !== 'auto' && takesRadix(collective, name));
  if (radices && !names.some((name) => withRadix.includes(name))) {
    throw new RangeError(`--radix applies only to ${withRadix.join(', ')}; add one to --algorithms`);
  }
  const mpiFirst = names.toSorted((a, b) => Number(b === 'mpi') - Number(a === 'mpi'));
  return mpiFirst.flatMap((algorithm): Variant[] => {
    if (algorithm === 'mpi') return [{ algorithm, engine: 'native' }];
    if (algorithm === 'auto') return [{ algorithm, engine: engines.includes('native') ? 'native' : 'ts' }];
    return (radices && withRadix.includes(algorithm) ? radices : ['default' as const]).flatMap((radix) =>
      engines.map((engine) => ({ algorithm, engine, radix: radix === 'default' ? undefined : radix })),
    );
  });
}
