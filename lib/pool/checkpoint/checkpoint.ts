import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { getSystemErrorName, promisify } from 'node:util';
import { syncFolder, withDescriptor, writeAtomically } from '../../files/draft.js';
import { previewValue } from '../../arguments.js';
import { TimeSlice } from '../time-slice.js';
import { checkpointError, explained, refusal } from './errors.js';
import { type Fingerprint, fingerprint } from './fingerprint.js';
import {
  FORMAT_VERSION,
  type Header,
  difference,
  formatHeader,
  isUnfinished,
  parseHeader,
} from './header.js';
import { type Body, Journal } from './journal.js';
import { Lock } from './lock.js';
import { readAll } from './read.js';
import { type SavedResult, appendRecord, readLabels, readResults } from './records.js';
import { SavedIndex } from './saved-index.js';
import { CLOSED, DIRTY, ERRNO, type SyncThread } from './sync-thread.js';
import { NO_LOW_HALF, version1Fingerprint } from './version-1.js';

/** An input's fingerprint, and the one that version 1 gave it if the file has such results. */
export interface InputIdentity extends Fingerprint {
  readonly version1?: Fingerprint;
}

/** A saved result, for the input at `index` of this sweep. */
export interface Reused {
  readonly index: number;
  readonly value: unknown;
}

type SavedRecord = Body & { readonly first: number };

/** Makes the file one of this sweep in the current version, or throws why it is of another. */
function prepare(file: string, journal: Journal, wanted: Header): Header {
  const line = journal.header.toString();
  if (isUnfinished(line)) {
    journal.begin(formatHeader(wanted));
    syncFolder(dirname(fs.realpathSync(file)));
    return wanted;
  }
  const saved = parseHeader(line);
  if (typeof saved === 'string') throw refusal(file, saved);
  const cause = difference(saved, wanted);
  if (cause) throw refusal(file, cause);
  if (saved.formatVersion === FORMAT_VERSION) return saved;
  writeAtomically(file, (descriptor) => {
    const current = new Journal(descriptor);
    current.begin(formatHeader(saved));
    for (const results of readAll(file, journal, saved)) appendRecord(current, results);
  });
  return saved;
}

/** The saved results of one sweep. Failures are not saved, so a sweep that resumes tries them again. */
export class Checkpoint {
  onClosed: (() => void) | undefined = undefined;
  private readonly journal: Journal;
  private readonly sync: Int32Array;
  private readonly saved = new SavedIndex();
  /** For each result in `saved`, its record, with the number of the first result in that. */
  private readonly records: SavedRecord[] = [];
  private hasVersion1Results = false;
  /** Results that have been claimed and not yet read, by record: the number of each, and then its index. */
  private readonly claims = new Map<SavedRecord, number[]>();
  private claimed = 0;
  private failure: unknown = undefined;

  private constructor(
    private readonly file: string,
    private readonly descriptor: number,
    private readonly lock: Lock,
    thread: SyncThread,
  ) {
    this.journal = new Journal(descriptor);
    this.sync = thread.add(descriptor, lock.path);
  }

  static async open(file: string, identity: Header, thread: SyncThread): Promise<Checkpoint> {
    let lock: Lock | undefined;
    let checkpoint: Checkpoint | undefined;
    try {
      fs.closeSync(fs.openSync(file, 'a+'));
      lock = new Lock(fs.realpathSync(file));
      const holder = await lock.acquire();
      if (holder)
        throw checkpointError(
          file,
          `another sweep is using it, in ${holder}; wait for that, or give each its own`,
        );
      const header = withDescriptor(file, 'a+', (old) => prepare(file, new Journal(old), identity));
      checkpoint = new Checkpoint(file, fs.openSync(file, 'a+'), lock, thread);
      await checkpoint.load();
      // Mending a task that has failed must not cost the results so far.
      if (header.code !== identity.code && checkpoint.inputsNeeded > 0) {
        const news = `the code of ${previewValue(identity.task)} has changed since ${file} was begun`;
        console.error(`napmpi: ${news}. Its saved results are used; delete it to compute them anew.`);
      }
      return checkpoint;
    } catch (error) {
      checkpoint?.closeFile();
      lock?.release();
      throw explained(file, error);
    }
  }

  /** How many inputs must be seen before every saved result has had the chance to meet its own. */
  get inputsNeeded(): number {
    return this.saved.end;
  }

  get hasUnread(): boolean {
    return this.claims.size > 0;
  }

  get hasUnclaimed(): boolean {
    return this.claimed < this.saved.size;
  }

  identify(input: unknown): InputIdentity {
    const current = fingerprint(input);
    return this.hasVersion1Results ? { ...current, version1: version1Fingerprint(input) } : current;
  }

  /**
   * Reserves the saved result of an equal input for the input at `index`, if there is one.
   * @param where Equal inputs may have had different results, so each should first look at its own index.
   */
  claim(index: number, input: InputIdentity, where: 'same index' | 'anywhere'): boolean {
    if (!this.hasUnclaimed) return false;
    const take = (of: Fingerprint | undefined): number | undefined =>
      of && (where === 'anywhere' ? this.saved.takeAny(of) : this.saved.takeAt(index, of));
    const number = take(input) ?? take(input.version1);
    if (number === undefined) return false;
    this.claimed++;
    const record = this.records[number];
    if (!this.claims.get(record)?.push(number, index)) this.claims.set(record, [number, index]);
    return true;
  }

  /** Reads some of the results that have been claimed. */
  readClaimed(): Reused[] {
    const [[record, claims]] = this.claims;
    this.claims.delete(record);
    try {
      const results = readResults(this.journal, record);
      return Array.from({ length: claims.length / 2 }, (_, at) => ({
        index: claims[2 * at + 1],
        value: results[claims[2 * at] - record.first].result,
      }));
    } catch (error) {
      throw explained(this.file, error);
    }
  }

  /** They survive this process at once, and the machine within a second. */
  save(results: readonly SavedResult[]): void {
    if (results.length === 0) return;
    try {
      this.throwIfFailed();
      appendRecord(this.journal, results);
      Atomics.store(this.sync, DIRTY, 1);
    } catch (error) {
      throw explained(this.file, (this.failure = error));
    }
  }

  /** Throws if anything could not be written. */
  async close(): Promise<void> {
    try {
      await promisify(fs.fdatasync)(this.descriptor).catch((error: NodeJS.ErrnoException) => {
        if (error.code !== 'EINVAL') this.failure ??= error;
      });
      this.throwIfFailed();
    } catch (error) {
      throw explained(this.file, error);
    } finally {
      this.closeFile();
      this.lock.release();
      this.onClosed?.();
    }
  }

  syncAndUnlock(): void {
    this.lock.release();
    fs.fdatasyncSync(this.descriptor);
  }

  private closeFile(): void {
    Atomics.store(this.sync, CLOSED, 1);
    fs.closeSync(this.descriptor);
  }

  private throwIfFailed(): void {
    if (this.failure) throw this.failure;
    const errno = Atomics.load(this.sync, ERRNO);
    if (errno === 0) return;
    const code = getSystemErrorName(errno);
    throw Object.assign(new Error(`it could not be written to the disk (${code})`), { code });
  }

  private async load(): Promise<void> {
    const slice = new TimeSlice();
    for (const body of this.journal.records()) {
      const record = { ...body, first: this.saved.size };
      for (const label of readLabels(this.journal, body)) {
        this.saved.add(label);
        this.records.push(record);
        this.hasVersion1Results ||= label.fingerprint.low === NO_LOW_HALF;
      }
      if (slice.isOver) await slice.next();
    }
  }
}
