import { resolve } from 'node:path';
import type { Info } from '../../binding/calls/arguments.js';
import { type Peers, together } from '../core/peers.js';
import { type Verb, aboutFile, checkPath } from './errors.js';
import { type FileOptions, checkHints } from './hints.js';

/** @internal A path that some ranks work on. It puts the path into their errors, and gives each error to all. */
export class SharedPath {
  readonly path: string;
  readonly hints: Info;
  /** The first error that all ranks have thrown together. */
  failure: unknown;

  /**
   * Collective. Throws on all ranks unless all name the same file, with the same hints.
   * @param others The options that the call takes besides `hints`.
   */
  constructor(
    readonly peers: Peers,
    private readonly call: string,
    path: string | URL,
    options: FileOptions,
    others: readonly string[] = [],
  ) {
    this.path = together(
      peers,
      call,
      () => checkPath(path),
      (text) => `${call} of ${resolve(text)}`,
    );
    this.hints = this.together(
      'read',
      () => checkHints(options, others),
      (hints) => `a file with hints ${JSON.stringify(hints)}`,
    );
  }

  alone<T>(verb: Verb, work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw aboutFile(this.path, verb, error);
    }
  }

  /** Collective. @param describe Gives the words on which all ranks must agree. */
  together<T>(verb: Verb, work: () => T, describe?: (result: T) => string): T {
    try {
      return together(this.peers, this.call, () => this.alone(verb, work), describe);
    } catch (error) {
      this.failure ??= error;
      throw error;
    }
  }

  /** Collective. Only rank 0 does the work, and gets its result. */
  onFirst<T>(verb: Verb, work: () => T): T | undefined {
    return this.together(verb, () => (this.peers.rank === 0 ? work() : undefined));
  }

  /** Collective. Rank 0 does the work, and all get its result. */
  fromFirst<T>(verb: Verb, work: () => T): T {
    return this.peers.bcastValue(this.onFirst(verb, work), 0) as T;
  }

  /** Collective. */
  onAnyRank(condition: boolean): boolean {
    return this.peers.allreduce(Number(condition), { op: 'max' }) > 0;
  }
}
