/**
 * Each collective call between two groups of napmpi ranks begins with a header from every rank. All then know the
 * root and the lengths, which the standard tells only some, and all throw the same error if the calls do not match.
 */
import { PROC_NULL, ROOT } from '../../binding/constants.js';
import { datatypeWithCode } from '../../binding/datatypes.js';
import { digest, mismatchError } from '../../engine/diagnostics/mismatch.js';
import type { CheckedCall } from './arguments.js';

interface Header {
  /** A digest of the call's name and op. */
  readonly call: number;
  /** The argument `root`, or a flag of a call that has none. */
  readonly root: number;
  /** The code of the elements' type, or -1. */
  readonly type: number;
  /** That of the input or, for a broadcast, of `data`. */
  readonly length: number;
  /** An index into FORMS. */
  readonly form: number;
}

/** A value of each kind that a call can take, where it takes no array. */
export const FORMS = [undefined, 0, 0n, false] as const;
const FIELDS = 5;

export function encodeHeader(call: string, root: number, checked?: CheckedCall): Float64Array {
  const form = FORMS.findIndex((example) => typeof example === typeof checked?.given.data);
  const length = checked?.sends || checked?.name === 'bcast' ? (checked.input?.length ?? 0) : 0;
  return Float64Array.of(digest(call), root, checked?.type?.code ?? -1, length, Math.max(form, 0));
}

/** The headers of both groups, the low group's first. */
export class Headers {
  readonly all: Header[];

  constructor(
    numbers: Float64Array,
    private readonly lowSize: number,
    private readonly call: string,
    private readonly nameOf: (rank: number) => string,
  ) {
    this.all = Array.from({ length: numbers.length / FIELDS }, (_, rank) => {
      const [call, root, type, length, form] = numbers.subarray(rank * FIELDS);
      return { call, root, type, length, form };
    });
    const own = digest(call);
    const other = this.all.findIndex((header) => header.call !== own);
    if (other >= 0) this.refuse([`this rank: ${call}`, `${nameOf(other)}: another call, or another op`]);
  }

  /** The first rank of this rank's group. */
  leaderOf(rank: number): number {
    return rank < this.lowSize ? 0 : this.lowSize;
  }

  /** Returns the root's place among all. */
  findRoot(): number {
    const at = this.all.findIndex(({ root }) => root === ROOT);
    if (at < 0) this.refuse([`${this.call}: no rank passes ROOT, as the root must`]);
    const leader = this.leaderOf(at);
    const due = (rank: number): number =>
      rank === at ? ROOT : this.leaderOf(rank) === leader ? PROC_NULL : at - leader;
    const odd = this.all.findIndex(({ root }, rank) => root !== due(rank));
    if (odd < 0) return at;
    const shown = (root: number): string =>
      root === ROOT ? 'ROOT' : root === PROC_NULL ? 'PROC_NULL' : `${root}`;
    return this.refuse([
      `${this.nameOf(at)}: ${this.call} with root ROOT`,
      `${this.nameOf(odd)}: ${this.call} with root ${shown(this.all[odd].root)}, where it must pass ${shown(due(odd))}`,
    ]);
  }

  /** Throws unless each of these ranks has the same in that field as the rank that `modelOf` gives. */
  requireSame(field: 'type' | 'length' | 'root', ranks: number[], modelOf: (rank: number) => number): void {
    const { all } = this;
    const odd = ranks.find((rank) => all[rank][field] !== all[modelOf(rank)][field]);
    if (odd === undefined) return;
    const shown = {
      type: ({ type }: Header) => `data of type ${datatypeWithCode(type).Array.name}`,
      length: ({ length }: Header) => `data of length ${length}`,
      root: ({ root }: Header) => `high: ${root === 1}`,
    }[field];
    this.refuse(
      [modelOf(odd), odd].map((rank) => `${this.nameOf(rank)}: ${this.call} with ${shown(all[rank])}`),
    );
  }

  private refuse(lines: string[]): never {
    throw mismatchError(lines);
  }
}
