import type { Fingerprint } from './fingerprint.js';
import type { Label } from './records.js';

const NONE = -1;

/** Lists of entries by a hash. A Map would take ten times the memory, and holds no more than 16 million. */
class Chains {
  readonly first: Int32Array;
  readonly next: Int32Array;

  /** Each list is in the order of the entries. */
  constructor(count: number, hashOf: (entry: number) => number) {
    this.first = new Int32Array(count + 1).fill(NONE);
    this.next = new Int32Array(count);
    for (let entry = count - 1; entry >= 0; entry--) {
      const list = hashOf(entry) % this.first.length;
      this.next[entry] = this.first[list];
      this.first[list] = entry;
    }
  }

  /** Takes out the first entry that fits. */
  remove(hash: number, fits: (entry: number) => boolean): number | undefined {
    const list = hash % this.first.length;
    for (
      let entry = this.first[list], before = NONE;
      entry !== NONE;
      before = entry, entry = this.next[entry]
    ) {
      if (!fits(entry)) continue;
      if (before === NONE) this.first[list] = this.next[entry];
      else this.next[before] = this.next[entry];
      return entry;
    }
    return undefined;
  }
}

/**
 * Finds saved results by their inputs. An entry is a result's number in the file. Each is given out once, since a
 * sweep may repeat an input to get another sample.
 */
export class SavedIndex {
  /** How many inputs a sweep must give to pass the place of every entry. */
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

  /** The entry of an equal input that had the same index. */
  takeAt(index: number, fingerprint: Fingerprint): number | undefined {
    const { indices, highs } = this;
    const chains = (this.byPlace ??= new Chains(this.size, (entry) => highs[entry] + indices[entry]));
    const fits = (entry: number): boolean => indices[entry] === index && this.isOf(entry, fingerprint);
    const take = (): number | undefined => this.takeFrom(chains, fingerprint.high + index, fits);
    const entry = take();
    // A record that is in the file twice is no second sample.
    if (entry !== undefined) while (take() !== undefined);
    return entry;
  }

  /** The entry of an equal input, wherever that stood. */
  takeAny(fingerprint: Fingerprint): number | undefined {
    const chains = (this.byInput ??= new Chains(this.size, (entry) => this.highs[entry]));
    return this.takeFrom(chains, fingerprint.high, (entry) => this.isOf(entry, fingerprint));
  }

  private isOf(entry: number, { high, low }: Fingerprint): boolean {
    return this.highs[entry] === high && this.lows[entry] === low;
  }

  private takeFrom(chains: Chains, hash: number, fits: (entry: number) => boolean): number | undefined {
    let entry = chains.remove(hash, fits);
    while (entry !== undefined && this.taken[entry]) entry = chains.remove(hash, fits);
    if (entry !== undefined) this.taken[entry] = true;
    return entry;
  }
}
