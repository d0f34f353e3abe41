import { checkFunction, previewValue } from '../arguments.js';
import { Comm } from '../index.js';

const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= 0;
const isPositiveCount = (value: unknown): boolean => isCount(value) && value !== 0;
/** The longest that a timer can wait. */
const isDelay = (value: unknown): boolean => typeof value === 'number' && value > 0 && value < 2 ** 31;
const NUMERIC = [isCount, isPositiveCount, isDelay];
const NEED_CHILDREN = ['data', 'recycleAfter', 'workers', 'timeout'];

/** For each option, a test and what it asks for. */
const OPTIONS = {
  comm: [(value) => value instanceof Comm, 'a communicator'],
  retries: [isCount, 'a whole number, 0 or more'],
  signal: [(value) => value instanceof AbortSignal, "an AbortSignal, such as a controller's signal"],
  checkpoint: [(value) => typeof value === 'string' && value !== '', 'the path of a file'],
  key: [() => true, 'any value'],
  progress: [(value) => typeof value === 'boolean', 'true or false'],
  total: [isCount, 'a whole number, 0 or more'],
  timeout: [isDelay, 'a number of milliseconds, more than 0 and at most 24 days'],
  data: [() => true, 'any value'],
  recycleAfter: [isPositiveCount, 'a whole number of tasks, 1 or more'],
  workers: [isPositiveCount, 'a whole number, 1 or more'],
} satisfies Record<string, [(value: unknown) => boolean, string]>;

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

export function checkPoolOptions(
  options: unknown,
  known: readonly (keyof typeof OPTIONS)[],
  hasChildren: boolean,
): void {
  if (!isObject(options) || Array.isArray(options) || options instanceof AbortSignal)
    throw new TypeError(
      `options must be an object with some of ${known.join(', ')}, but is ${previewValue(options)}`,
    );
  for (const [key, value] of Object.entries(options)) {
    const name = known.find((name) => name === key);
    if (!name) throw new TypeError(`there is no option '${key}' here; use ${known.join(', ')}`);
    const [allows, wanted] = OPTIONS[name];
    if (value === undefined) continue;
    if (!hasChildren && NEED_CHILDREN.includes(name))
      throw new TypeError(
        `${name} needs child processes; give withPool the URL of a module that exports the tasks`,
      );
    if (allows(value)) continue;
    const Kind = NUMERIC.includes(allows) && typeof value === 'number' ? RangeError : TypeError;
    throw new Kind(`${name} must be ${wanted}, but is ${previewValue(value)}`);
  }
}

export function checkTasks(tasks: unknown): void {
  if (!isObject(tasks) || Array.isArray(tasks) || Object.keys(tasks).length === 0) {
    throw new TypeError(
      `tasks must be an object of functions, such as { simulate }, or the URL of a module, but is ${previewValue(tasks)}`,
    );
  }
  for (const [name, task] of Object.entries(tasks)) checkFunction(`tasks.${name}`, task);
}

export function checkInputs(inputs: unknown): void {
  if (isObject(inputs) && (Symbol.iterator in inputs || Symbol.asyncIterator in inputs)) return;
  const cure = typeof inputs === 'function' ? '; call it' : inputs instanceof Promise ? '; await it' : '';
  throw new TypeError(
    `inputs must be an array, or another iterable or async iterable, but is ${previewValue(inputs)}${cure}`,
  );
}
