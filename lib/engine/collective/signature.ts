/**
 * A call packed into 128 bits, which go with each of its messages and rounds, so that ranks in different
 * calls notice. All that a report names can be read back; the remaining arguments make a digest.
 */
import { OP_NAMES, TYPE_NAMES } from '../../binding/constants.js';
import type { Disagreement, MpiError } from '../../binding/errors.js';
import type { Descriptor } from '../../plan/collectives/descriptor.js';
import { ALL_COLLECTIVES } from '../../plan/collectives/list.js';
import { digest, mismatchError } from '../diagnostics/mismatch.js';
import { EXACT_SUM } from '../state/operation.js';
import { type Spec, agreedCounts, agreedLength, describeSpec, lengthMayDiffer } from './spec.js';

const DESCRIPTORS: readonly Descriptor[] = Object.values(ALL_COLLECTIVES);
const OPS = ['none', "a user's", ...OP_NAMES, EXACT_SUM.name];

/** The bits of each field, lowest first. native/collective/call.h reads the first and the last. */
const FIELDS = {
  length: 48n,
  type: 5n,
  collective: 6n,
  algorithm: 6n,
  op: 6n,
  ts: 1n,
  root: 24n,
  rest: 31n,
  lengthMayDiffer: 1n,
};
type Fields = Record<keyof typeof FIELDS, number>;
const NAMES = Object.keys(FIELDS) as (keyof Fields)[];

const algorithmsOf = ({ algorithms }: Descriptor): string[] => ['auto', 'mpi', ...Object.keys(algorithms)];

/** The length in the signature of a message that belongs to no plan. */
export const MARKED_LENGTH = 2 ** Number(FIELDS.length) - 1;

/** Where blocks differ, it is 0, or else stands for the counts that all ranks rely on. */
function signedLength(spec: Spec): number {
  const { descriptor, shape, reliesOnCounts } = spec;
  if (descriptor.survey) return reliesOnCounts ? 1 + digest(String(shape.outputBlocks?.counts)) : 0;
  return lengthMayDiffer(spec) ? shape.count : (agreedLength(spec) ?? shape.count);
}

export function signatureOf(spec: Spec): BigUint64Array {
  const { descriptor, name, type, op, engine, shape } = spec;
  // What `auto` picks depends on the length.
  const { algorithm, radix } =
    spec.picked && lengthMayDiffer(spec) ? { algorithm: 'auto', radix: undefined } : spec;
  const fields: Fields = {
    collective: DESCRIPTORS.indexOf(descriptor),
    algorithm: algorithmsOf(descriptor).indexOf(algorithm),
    type: type.code,
    op: op ? Math.max(1, OPS.indexOf(op.name)) : 0,
    ts: Number(engine === 'ts'),
    root: shape.root,
    length: signedLength(spec),
    rest: digest(`${name} ${op?.name} ${radix} ${agreedCounts(spec)}`) >>> 1,
    lengthMayDiffer: Number(lengthMayDiffer(spec)),
  };
  const bits = NAMES.reduceRight((all, field) => (all << FIELDS[field]) | BigInt(fields[field]), 0n);
  return BigUint64Array.of(bits, bits >> 64n);
}

function fieldsOf(signature: bigint): Fields {
  let bits = signature;
  const fields = {} as Fields;
  for (const field of NAMES) {
    fields[field] = Number(bits & ((1n << FIELDS[field]) - 1n));
    bits >>= FIELDS[field];
  }
  return fields;
}

/** The addon's number for the type in the low half of a signature. */
export function typeCodeIn(low: bigint): number {
  return fieldsOf(low).type;
}

export function lengthIn(low: bigint): number {
  return fieldsOf(low).length;
}

/** Whether a peer's signature is that of the same call, and of one whose length may differ. */
export function differOnlyInLength(own: BigUint64Array, low: bigint, high: bigint): boolean {
  const same = own[1] === high && (own[0] ^ low) >> FIELDS.length === 0n;
  return same && fieldsOf(high << 64n).lengthMayDiffer === 1;
}

function describeSignature(low: bigint, high: bigint): string {
  const fields = fieldsOf((high << 64n) | low);
  const descriptor = DESCRIPTORS[fields.collective];
  const details = [`${descriptor.name} by ${algorithmsOf(descriptor)[fields.algorithm]}`];
  if (!descriptor.withoutData)
    details.push(`${descriptor.survey ? '' : `${fields.length} × `}${TYPE_NAMES[fields.type]}`);
  if (descriptor.reduces) details.push(`op ${OPS[fields.op]}`);
  if (fields.ts) details.push('engine ts');
  if (descriptor.rooted) details.push(`root ${fields.root}`);
  return details.join(', ');
}

/** A block whose length is not the one that its receiver gave. */
export interface OddBlock {
  readonly peer: number;
  readonly expected: number;
  readonly sent: number;
}

export function wrongLength(rank: number, spec: Spec, { peer, expected, sent }: OddBlock): MpiError {
  return mismatchError([
    `rank ${rank}: ${describeSpec(spec)}, expecting ${expected} × ${spec.type.name} from rank ${peer}`,
    `rank ${peer}: sent ${sent} × ${spec.type.name}`,
  ]);
}

/** Says who passed what, as far as the peer's signature tells. */
export function explainDisagreement(
  rank: number,
  mine: Spec,
  resolved: Spec,
  { details }: Disagreement,
): MpiError {
  const { peer, low, high, callsAhead, sentBytes, expectedBytes } = details;
  const { size } = resolved.type;
  if (sentBytes !== expectedBytes)
    return wrongLength(
      rank,
      { ...mine, type: resolved.type },
      { peer, expected: expectedBytes / size, sent: sentBytes / size },
    );
  const [ownLow, ownHigh] = signatureOf(resolved);
  const when =
    callsAhead === 0
      ? ''
      : callsAhead > 0
        ? ', in a later call'
        : ', in an earlier call that this rank took no data from';
  return mismatchError([
    `rank ${rank}: ${describeSpec(mine)}, run as ${describeSignature(ownLow, ownHigh)}`,
    `rank ${peer}: ${describeSignature(low, high)}${when}`,
    '(NAPMPI_CHECK=1 shows the arguments of all ranks)',
  ]);
}
