import type { Fingerprint } from './fingerprint.js';
import type { Label } from './records.js';

const NONE = -1;

/** Lists of results by a hash. A Map would take ten times the memory, and holds no more than 16 million. */
class Chains {
  readonly first: Int32Array;
  readonly next: Int32Array;

  /** Each list is in the order of the results. */
  constructor(count: number, hashOf: (result: number) => number) {
    this.first = new Int32Array(count + 1).fill(NONE);
    this.next = new Int32Array(count);
    for (let result = count - 1; result >= 0; result--) {
      const list = hashOf(result) % this.first.length;
      this.next[result] = this.first[list];
      this.first[list] = result;
    }
  }

  /** Takes out the first result that fits. */
  remove(hash: number, fits: (result: number) => boolean): number | undefined {
    const list = hash % this.first.length;
    for (
      let result = this.first[list], before = NONE;
      result !== NONE;
      before = result, result = this.next[result]
    ) {
      if (!fits(result)) continue;
      if (before === NONE) this.first[list] = this.next[result];
      else this.next[before] = this.next[result];
      return result;
    }
    return undefined;
  }
}

/**
 * Finds saved results by their inputs. A result is known by its number in the file. Each is given out once, since a
 * sweep may repeat an input to get another sample.
 */
export class SavedIndex {
  /** How many inputs a sweep must give to pass the place of every result. */
  end = 0;
  private readonly indices: number[] = [];
  private readonly highs: number[] = [];
  private readonly lows: number[] = [];
  private readonly taken = new Array<boolean>();
  private byPlace: Chains | undefined = undefined;
  private byInput: Chains | undefined = undefined;

  get size(): number {
    return this.indices.length;
  }

  /** All must be added before any is taken. */
  add({ index, fingerprint }: Label): void {
    this.indices.push(index);
    this.highs.push(fingerprint.high);
    this.lows.push(fingerprint.low);
    this.taken.push(false);
    this.end = Math.max(this.end, index + 1);
  }

  /** The result of an equal input that had the same index. */
  takeAt(index: number, fingerprint: Fingerprint): number | undefined {
    const { indices, highs } = this;
    const chains = (this.byPlace ??= new Chains(this.size, (result) => highs[result] + indices[result]));
    const fits = (result: number): boolean => indices[result] === index && this.isOf(result, fingerprint);
    const take = (): number | undefined => this.takeFrom(chains, fingerprint.high + index, fits);
    const result = take();
    // A record that is in the file twice is no second sample.
    if (result !== undefined) while (take() !== undefined);
    return result;
  }

  /** The result of an equal input, wherever that stood. */
  takeAny(fingerprint: Fingerprint): number | undefined {
    const chains = (this.byInput ??= new Chains(this.size, (result) => this.highs[result]));
    return this.takeFrom(chains, fingerprint.high, (result) => this.isOf(result, fingerprint));
  }

  private isOf(result: number, { high, low }: Fingerprint): boolean {
    return this.highs[result] === high && this.lows[result] === low;
  }

  private takeFrom(chains: Chains, hash: number, fits: (result: number) => boolean): number | undefined {
    let result = chains.remove(hash, fits);
    while (result !== undefined && this.taken[result]) result = chains.remove(hash, fits);
    if (result !== undefined) this.taken[result] = true;
    return result;
  }
}
