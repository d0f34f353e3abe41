/** What can be wrong with the plans of a collective. */
export type FaultKind =
  // An unknown step, peer, member or buffer; an empty step, or an empty region outside a message.
  | 'malformed'
  // A region outside its buffer, or between the output's blocks.
  | 'out-of-bounds'
  | 'writes-input'
  // Regions of one step overlap where they may not.
  | 'overlap'
  // A background exchange's memory is in use, it is never awaited, or it straddles a share step of its two ends.
  | 'in-flight'
  // A read of memory that was never written, or an incomplete output.
  | 'unwritten'
  // The two ends of a message, or a step's regions, differ in length.
  | 'count-mismatch'
  // A send waits for its receive here, and a share step for all its members.
  | 'deadlock'
  // Members disagree about a share step.
  | 'share-mismatch'
  // An element is in the wrong place.
  | 'wrong-element'
  // An input is missing, or counted twice.
  | 'wrong-inputs'
  | 'rank-order'
  // Ranks combine in different trees, so their bits could differ.
  | 'different-trees';

/** The first fault that the verifier found. */
export interface Fault {
  readonly kind: FaultKind;
  /** A sentence that names the rank and the step. */
  readonly message: string;
  readonly rank: number;
  /** The index of the step. It is absent for a fault in the result. */
  readonly step?: number;
  /** Whether input and output were the same memory. */
  readonly inPlace: boolean;
}

/** Carries a fault out of the simulation. */
export class FaultError extends Error {
  constructor(readonly fault: Fault) {
    super(fault.message);
  }
}

export type Verdict = { readonly ok: true } | { readonly ok: false; readonly fault: Fault };

/** Runs checks, which end at the first fault. */
export function verdictOf(check: () => void): Verdict {
  try {
    check();
    return { ok: true };
  } catch (error) {
    if (error instanceof FaultError) return { ok: false, fault: error.fault };
    throw error;
  }
}
