/**
 * What one rank has recorded, in one buffer of fixed size. The same bytes are filled by the rank, saved by its
 * second thread, and sent to rank 0. Times are milliseconds on the clock of the rank's machine.
 */

export const RECORDING_VERSION = 1;

/** Places in the head. */
export const enum Head {
  FormatVersion,
  /** Tells this job's recordings from an earlier one's. */
  Job,
  Rank,
  Size,
  Began,
  /** 0 while the rank goes on. */
  Ended,
  /** When this copy was saved. */
  Saved,
  /** At `Began`, what to add to a time for that of rank 0's machine; then its growth, and its greatest error. */
  Offset,
  Drift,
  ClockError,
  Kinds,
  Used,
  Dropped,
  /** The call that the rank is in, or -1. */
  OpenKind,
  OpenStart,
  Length,
}

/** The fields of a record. Those of a call's messages come before its own. */
export const enum Field {
  /** A `Type`, or the kind of a call. */
  Type,
  /** For a message, when it was posted. */
  Start,
  End,
  /** For a span, those of its name, which fills the next records. */
  Bytes,
  Team,
  /** A collective's place among its team's, or 0. */
  Number,
  /** Polls that follow each other closely share a record. */
  Count,
  Length,
  /** A message has these in the places of `End`, `Number` and `Count`. The order is that of posting. */
  Order = 2,
  Tag = 5,
  /** A world rank. */
  Peer = 6,
}

export const enum Type {
  Send = -1,
  Receive = -2,
  Span = -3,
}

/** What is added up for each kind of call: a name with an algorithm. */
export const enum Total {
  Count,
  Bytes,
  Time,
  Length,
}

/** What is added up for each destination. */
export const enum Traffic {
  Messages,
  Bytes,
  BlockBytes,
  Length,
}

const MOST_KINDS = 512;
export const RECORD_BYTES = Field.Length * 8;
const LABEL_BYTES = 48;

export class Recording {
  readonly head: Float64Array;
  readonly totals: Float64Array;
  readonly traffic: Float64Array;
  readonly records: Float64Array;
  readonly bytes: Buffer;
  private readonly labelsAt: number;
  private readonly kindsByLabel = new Map<string, number>();

  constructor(buffer: ArrayBufferLike) {
    const after = ({ byteOffset, byteLength }: Float64Array): number => byteOffset + byteLength;
    this.bytes = Buffer.from(buffer);
    this.head = new Float64Array(buffer, 0, Head.Length);
    this.totals = new Float64Array(buffer, after(this.head), MOST_KINDS * Total.Length);
    this.traffic = new Float64Array(buffer, after(this.totals), this.size * Traffic.Length);
    this.labelsAt = after(this.traffic);
    const recordsAt = Recording.fixedBytes(this.size);
    this.records = new Float64Array(buffer, recordsAt, Math.floor((buffer.byteLength - recordsAt) / 8));
  }

  static create(job: number, rank: number, size: number, capacity: number): Recording {
    const buffer = new SharedArrayBuffer(Recording.fixedBytes(size) + capacity * RECORD_BYTES);
    // Touching a page for the first time would cost a call more than all the rest.
    const head = new Float64Array(buffer).fill(0);
    head.set([RECORDING_VERSION, job, rank, size]);
    head[Head.OpenKind] = -1;
    return new Recording(buffer);
  }

  /** The size of all that comes before the records. */
  static fixedBytes(size: number): number {
    return (Head.Length + MOST_KINDS * Total.Length + size * Traffic.Length) * 8 + MOST_KINDS * LABEL_BYTES;
  }

  get rank(): number {
    return this.head[Head.Rank];
  }

  get size(): number {
    return this.head[Head.Size];
  }

  get usedBytes(): number {
    return this.records.byteOffset + this.head[Head.Used] * RECORD_BYTES;
  }

  /** A time of this rank's, on the clock of rank 0's machine. */
  aligned(time: number): number {
    const { head } = this;
    return time + head[Head.Offset] + head[Head.Drift] * (time - head[Head.Began]);
  }

  /** Once the table is full, all new kinds share its last place. */
  kindOf(name: string, algorithm: string): number {
    const wanted = `${name} ${algorithm}`;
    const kind = this.kindsByLabel.get(wanted) ?? Math.min(this.head[Head.Kinds], MOST_KINDS - 1);
    if (this.kindsByLabel.has(wanted)) return kind;
    const label = kind < MOST_KINDS - 1 ? wanted : 'other';
    this.bytes.write(label.padEnd(LABEL_BYTES), this.labelsAt + kind * LABEL_BYTES, LABEL_BYTES, 'latin1');
    this.kindsByLabel.set(wanted, kind);
    this.head[Head.Kinds] = kind + 1;
    return kind;
  }

  kinds(): Kind[] {
    return Array.from({ length: this.head[Head.Kinds] }, (_, kind) => {
      const at = this.labelsAt + kind * LABEL_BYTES;
      const [name, algorithm = ''] = this.bytes.toString('latin1', at, at + LABEL_BYTES).split(' ');
      return { name, algorithm };
    });
  }
}

export interface Kind {
  readonly name: string;
  /** Empty but for collectives. */
  readonly algorithm: string;
}

/** Whether a call of this name only looks, and never waits. */
export function isPoll(name: string): boolean {
  return /^(test|im?probe)/.test(name);
}
