import { FileError } from './error.js';
import { toLabel } from './text.js';

/** Bounds on a number. `min` and `max` are inclusive, `above` is not. */
export interface Bounds {
  min?: number;
  max?: number;
  above?: number;
}

function describeBounds({ min, max, above }: Bounds): string {
  const parts = [
    above === undefined ? '' : ` above ${above}`,
    min === undefined ? '' : ` of at least ${min}`,
    max === undefined ? '' : ` up to ${max}`,
  ];
  return parts.join('');
}

function isWithin(value: number, { min = -Infinity, max = Infinity, above = -Infinity }: Bounds): boolean {
  return Number.isFinite(value) && value >= min && value <= max && value > above;
}

function describeParsed(value: unknown): string {
  if (Array.isArray(value)) return 'a list';
  if (typeof value === 'object' && value !== null) return 'an object';
  if (typeof value !== 'string') return String(value);
  return `the text ${JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value)}`;
}

/**
 * A value from a file, not yet trusted. Each accessor gives a typed value or throws a
 * {@link FileError} that names the file, the field and what it must be.
 *
 * @example root.get('network').get('latency').number({ min: 0 })
 */
export class ParsedValue {
  constructor(
    readonly value: unknown,
    readonly file: string,
    readonly path: string = '',
  ) {}

  /** Throws an error about this field. `problem` continues a sentence that starts with its name. */
  fail(problem: string): never {
    throw new FileError(this.file, `${this.path || 'the content'} ${problem}`);
  }

  /** This field, or undefined if it is absent or null: `field.optional()?.number() ?? 1`. */
  optional(): this | undefined {
    return this.value === undefined || this.value === null ? undefined : this;
  }

  /** A member of this object. Its absence is reported only when it is read. */
  get(key: string): ParsedValue {
    const members = this.members();
    const value = Object.hasOwn(members, key) ? members[key] : undefined;
    return new ParsedValue(value, this.file, this.path ? `${this.path}.${key}` : key);
  }

  keys(): string[] {
    return Object.keys(this.members());
  }

  /** Refuses other members, so that a misspelt optional one is not silently ignored. */
  only(known: readonly string[]): this {
    const stranger = this.keys().find((key) => !known.includes(key));
    if (stranger !== undefined) this.get(stranger).fail(`is not a known field; use ${known.join(', ')}`);
    return this;
  }

  items(): ParsedValue[] {
    if (!Array.isArray(this.value)) return this.expected('a list');
    return this.value.map((item, index) => new ParsedValue(item, this.file, `${this.path}[${index}]`));
  }

  number(bounds: Bounds = {}): number {
    if (typeof this.value === 'number' && isWithin(this.value, bounds)) return this.value;
    return this.expected(`a number${describeBounds(bounds)}`);
  }

  integer(bounds: Bounds = {}): number {
    const { value } = this;
    if (typeof value === 'number' && Number.isSafeInteger(value) && isWithin(value, bounds)) return value;
    return this.expected(`a whole number${describeBounds(bounds)}`);
  }

  string(): string {
    return typeof this.value === 'string' ? this.value : this.expected('text');
  }

  /** Text that names something, without the differences that nobody sees: in spaces, dashes and marks of no width. */
  label(): string {
    return toLabel(this.string());
  }

  /** One of napmpi's own words, in lower case, however it was typed: in capitals, in full width, or with a full stop. */
  keyword(): string {
    return toLabel(this.string().normalize('NFKC')).toLowerCase().replace(/\.$/, '');
  }

  boolean(): boolean {
    return typeof this.value === 'boolean' ? this.value : this.expected('true or false');
  }

  /** One of the given names, read as a keyword. */
  choice<T extends string>(choices: readonly T[]): T {
    const name = typeof this.value === 'string' ? this.keyword() : undefined;
    return (
      choices.find((choice) => choice.toLowerCase() === name) ?? this.expected(`one of ${choices.join(', ')}`)
    );
  }

  private members(): Record<string, unknown> {
    const { value } = this;
    if (typeof value !== 'object' || value === null || Array.isArray(value)) this.expected('an object');
    return value as Record<string, unknown>;
  }

  private expected(what: string): never {
    if (this.value === undefined) this.fail(`is missing; add it as ${what}`);
    this.fail(`must be ${what}, but is ${describeParsed(this.value)}`);
  }
}
