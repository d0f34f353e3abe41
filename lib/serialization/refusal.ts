import { brandOf } from './classes.js';

const STEPS_SHOWN = 6;
const LONGEST_TEXT = 200;

function typeOf(value: unknown): string {
  if (typeof value !== 'object' || value === null) return typeof value;
  return brandOf(value) === 'Object' ? (value.constructor?.name ?? 'Object') : brandOf(value);
}

/** Why a part of a value cannot be serialized. It gathers the path to that part as the stack unwinds. */
export class Refusal extends Error {
  private readonly steps: string[] = [];

  constructor(
    reason: string,
    private readonly culprit?: unknown,
    options?: ErrorOptions,
  ) {
    super(reason, options);
  }

  /** Anything else that is thrown comes from a getter, or from a lack of memory. */
  static of(thrown: unknown): Refusal {
    if (thrown instanceof Refusal) return thrown;
    const text = thrown instanceof Error ? String(thrown.message).slice(-LONGEST_TEXT) : 'an error';
    return new Refusal(`reading it threw: ${text}`, undefined, { cause: thrown });
  }

  /** @param step Such as `.name` or `[3]`. */
  within(step: string): this {
    if (this.steps.length <= STEPS_SHOWN)
      this.steps.unshift(this.steps.length < STEPS_SHOWN ? step.slice(0, LONGEST_TEXT) : '…');
    return this;
  }

  toTypeError(name: string): TypeError {
    const type = this.culprit === undefined ? '' : ` (${typeOf(this.culprit)})`;
    const path = `${name.startsWith('the ') && this.steps.length > 0 ? name.slice(4) : name}${this.steps.join('')}`;
    const message = `${name} cannot be sent, since ${path}${type} could not be cloned: ${this.message}`;
    const error = new TypeError(message, 'cause' in this ? { cause: this.cause } : undefined);
    return Object.assign(error, { code: 'NAPMPI_ERR_VALUE' });
  }
}
