import { inspect } from 'node:util';
import { Comm } from '../index.js';

export type TaskTable = Readonly<Record<string, (input: unknown) => unknown>>;

const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= 0;

/** For each option, a test and what it asks for. */
const OPTIONS = {
  comm: [(value) => value instanceof Comm, 'a communicator'],
  retries: [isCount, 'a whole number, 0 or more'],
  signal: [(value) => value instanceof AbortSignal, "an AbortSignal, such as a controller's signal"],
  checkpoint: [(value) => typeof value === 'string' && value !== '', 'the path of a file'],
  key: [() => true, 'any value'],
  progress: [(value) => typeof value === 'boolean', 'true or false'],
  total: [isCount, 'a whole number, 0 or more'],
} satisfies Record<string, [(value: unknown) => boolean, string]>;

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

export function shown(value: unknown): string {
  return inspect(value, { depth: 0, maxArrayLength: 3, maxStringLength: 40, breakLength: Infinity });
}

export function checkOptions(options: unknown, known: readonly (keyof typeof OPTIONS)[]): void {
  if (!isObject(options) || Array.isArray(options) || options instanceof AbortSignal) {
    throw new TypeError(
      `options must be an object with some of ${known.join(', ')}, but is ${shown(options)}`,
    );
  }
  for (const [key, value] of Object.entries(options)) {
    const name = known.find((name) => name === key);
    if (!name) throw new TypeError(`there is no option ${shown(key)} here; use ${known.join(', ')}`);
    const [allows, wanted] = OPTIONS[name];
    if (value === undefined || allows(value)) continue;
    const Kind = allows === isCount && typeof value === 'number' ? RangeError : TypeError;
    throw new Kind(`${name} must be ${wanted}, but is ${shown(value)}`);
  }
}

export function checkFunction(name: string, value: unknown): void {
  if (typeof value !== 'function') throw new TypeError(`${name} must be a function, but is ${shown(value)}`);
}

export function checkTasks(tasks: unknown): asserts tasks is TaskTable {
  if (!isObject(tasks) || Array.isArray(tasks) || Object.keys(tasks).length === 0) {
    throw new TypeError(`tasks must be an object of functions, such as { simulate }, but is ${shown(tasks)}`);
  }
  for (const [name, task] of Object.entries(tasks)) checkFunction(`tasks.${name}`, task);
}

export function checkTaskName(tasks: TaskTable, name: unknown): void {
  if (typeof name === 'string' && Object.hasOwn(tasks, name)) return;
  const names = Object.keys(tasks).map(shown).join(', ');
  throw new TypeError(`name must be one of the tasks, ${names}, but is ${shown(name)}`);
}

export function checkInputs(inputs: unknown): void {
  if (isObject(inputs) && (Symbol.iterator in inputs || Symbol.asyncIterator in inputs)) return;
  const cure = typeof inputs === 'function' ? '; call it' : inputs instanceof Promise ? '; await it' : '';
  throw new TypeError(
    `inputs must be an array, or another iterable or async iterable, but is ${shown(inputs)}${cure}`,
  );
}
