/** Matches a message from any rank (MPI_ANY_SOURCE). It is far from -1, so that `rank - 1` is never it. */
export const ANY_SOURCE = -1001;
/** A rank that sends and receives nothing, at once (MPI_PROC_NULL). */
export const PROC_NULL = -1002;
/** Matches a message with any tag (MPI_ANY_TAG). */
export const ANY_TAG = -1003;
/** What the root passes for `root` in a collective call between two groups (MPI_ROOT). */
export const ROOT = -1004;

/** The addon knows types and ops by their place in these lists. */
export const TYPE_NAMES = [
  'int8',
  'uint8',
  'int16',
  'uint16',
  'int32',
  'uint32',
  'int64',
  'uint64',
  'float32',
  'float64',
] as const;
const COMMON_OPS = ['sum', 'prod', 'min', 'max', 'land', 'lor', 'lxor', 'band', 'bor', 'bxor'] as const;
export const OP_NAMES = [...COMMON_OPS, 'minloc', 'maxloc'] as const;
export const ACCUMULATE_OPS = [...COMMON_OPS, 'replace', 'noOp'] as const;

export const BYTE = TYPE_NAMES.indexOf('uint8');

/** The most elements in one MPI message, whose count is a C int. */
export const MAX_MESSAGE_COUNT = 2 ** 31 - 1;

/** The handle that stands for no object. */
export const NO_HANDLE = -1;
