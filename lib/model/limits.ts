/** The largest vector that the models take: 1 TiB. */
export const MAX_MODEL_BYTES = 2 ** 40;

export function checkWhole(name: string, value: number, min: number, max: number): void {
  if (!Number.isInteger(value) || value < min || value > max) {
    throw new RangeError(`${name} must be a whole number from ${min} to ${max}, but is ${String(value)}`);
  }
}
