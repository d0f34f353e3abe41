/** How many of `length` ≥ 2 operands go left in the fold tree: the largest power of two below it. */
export function leftOperandCount(length: number): number {
  return 2 ** (31 - Math.clz32(length - 1));
}

/** Combines a non-empty list in the pairwise tree of a share step. `last` marks the root. */
export function foldTree<T>(operands: readonly T[], join: (left: T, right: T, last: boolean) => T): T {
  const fold = (start: number, length: number): T => {
    if (length === 1) return operands[start];
    const left = leftOperandCount(length);
    return join(fold(start, left), fold(start + left, length - left), length === operands.length);
  };
  return fold(0, operands.length);
}
