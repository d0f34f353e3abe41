/** What follows from a descriptor for the arguments of a method. */
import type { Descriptor } from '../../plan/collectives/descriptor.js';
import { ALL_COLLECTIVES } from '../../plan/collectives/list.js';
import type { ListOption } from './options.js';

/** The options that hold the counts and the displacements of one array. */
export type ListNames = readonly [counts: ListOption, displacements: ListOption];

/** A collective as users call it. */
export class Method {
  /** The options that it takes. */
  readonly options: readonly string[];
  readonly inputLists: ListNames;
  readonly outputLists: ListNames;
  readonly uneven: boolean;
  /** Whether `data` is the output too, as in a broadcast. */
  readonly fillsData: boolean;
  readonly takesScalar: boolean;

  /** @param index Its place in METHODS. */
  constructor(
    readonly descriptor: Descriptor,
    readonly name: string,
    readonly index: number,
  ) {
    const { input, output, inPlace, uneven, reduces, withoutData = false } = descriptor;
    const both = input.blocks === 'each' && output.blocks === 'each';
    this.inputLists = both ? ['sendCounts', 'sendDisplacements'] : ['counts', 'displacements'];
    this.outputLists = both ? ['recvCounts', 'recvDisplacements'] : this.inputLists;
    this.uneven = uneven;
    this.fillsData = withoutData || (input.on === 'root' && inPlace === 'same');
    this.takesScalar = input.blocks === 'one' && !uneven;
    const lists = !uneven ? [] : reduces ? ['counts'] : new Set([...this.inputLists, ...this.outputLists]);
    this.options = [
      ...(this.fillsData ? [] : ['into']),
      ...(reduces ? ['op'] : []),
      ...lists,
      'algorithm',
      'engine',
      'radix',
    ];
  }

  isList(option: string): boolean {
    return [...this.inputLists, ...this.outputLists].includes(option as ListOption);
  }
}

const { allgatherv, allreduce, alltoallv, bcast, exscan, gatherv, reduce, scan, scatterv } = ALL_COLLECTIVES;

/** The collective that carries each method. */
const CARRIERS = {
  ...ALL_COLLECTIVES,
  exactSum: allreduce,
  exactDot: allreduce,
  bcastValue: bcast,
  gatherValue: gatherv,
  scatterValue: scatterv,
  allgatherValue: allgatherv,
  alltoallValue: alltoallv,
  reduceValue: reduce,
  allreduceValue: allreduce,
  scanValue: scan,
  exscanValue: exscan,
};

export const METHODS = Object.fromEntries(
  Object.entries(CARRIERS).map(([name, descriptor], index) => [name, new Method(descriptor, name, index)]),
) as Readonly<Record<keyof typeof CARRIERS, Method>>;

export const METHOD_COUNT = Object.keys(METHODS).length;
