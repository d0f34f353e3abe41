/**
 * An error from the MPI library, or a collective call that cannot go on.
 * Bad arguments are plain TypeErrors and RangeErrors, thrown before anything is sent.
 * Its `code` is the name of one of MPI's error classes, or one of napmpi's own. These are the most common:
 *
 * - `MPI_ERR_TRUNCATE`: The message is longer than the array. It is lost, and no other memory is touched.
 *
 * - `MPI_ERR_TYPE`: The message is no whole number of elements, or is an array where a value was expected.
 *
 * - `MPI_ERR_REQUEST`: The request or message has ended, was freed, or is still active.
 *
 * - `MPI_ERR_COMM`: The communicator was freed, or a collective on it broke off.
 *
 * - `NAPMPI_ERR_MISMATCH`: The ranks disagree on a collective call.
 *
 * - `NAPMPI_ERR_VALUE`: The sender could not clone its value. A second try needs a second receive.
 *
 * - `NAPMPI_ERR_CANCELLED`: The receive was cancelled.
 *
 * - `NAPMPI_ERR_LIMIT`: The library has run out of communicators or requests.
 *
 * - `NAPMPI_ERR_MIXED`: A mixed communicator cannot make this call.
 *
 * - `NAPMPI_ERR_STATE`: MPI cannot be called here, as in a worker thread or after `finalize()`.
 */
export class MpiError extends Error {
  override readonly name: string = 'MpiError';

  constructor(
    readonly code: string,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export interface DisagreementDetails {
  readonly peer: number;
  /** The halves of the signature of the peer's call. */
  readonly low: bigint;
  readonly high: bigint;
  readonly callsAhead: number;
  /** These differ if the calls agree, and the length of a message does not. */
  readonly sentBytes: number;
  readonly expectedBytes: number;
}

/** The addon met a peer in a different call. The engine puts this into words. */
export class Disagreement extends Error {
  constructor(readonly details: DisagreementDetails) {
    super(`rank ${details.peer} is in a different call`);
  }
}
