/** Tasks by name, be they given as functions or as a module. */
import { existsSync } from 'node:fs';
import { previewValue } from '../arguments.js';
import type { Loaded } from './protocol.js';
import type { TaskContext } from './types.js';

type Task = (input: unknown, context?: TaskContext) => unknown;

/** Its functions are the tasks, and it is their `this`. */
export type TaskTable = Readonly<Record<string, unknown>>;

/** What rank 0 knows of the tasks. */
export interface TaskSet {
  readonly sources: Loaded['sources'];
  /** Serialized. Only a module has it. */
  readonly data?: readonly Uint8Array[];
}

/** Set on the global object while a child loads its module. */
export const LOADING_TASKS = Symbol.for('napmpi.loadingTasks');

export function sourcesOf(tasks: TaskTable): Loaded['sources'] {
  return Object.entries(tasks).flatMap(([name, task]) =>
    typeof task === 'function' && name !== 'module.exports' ? [[name, String(task)] as const] : [],
  );
}

export function unknownTask(sources: Loaded['sources'], name: unknown): TypeError {
  const names = sources.map(([name]) => previewValue(name)).join(', ');
  return new TypeError(`name must be one of the tasks, ${names}, but is ${previewValue(name)}`);
}

/** A worker may lack a task that rank 0 has. Each of its inputs then fails. */
export function taskNamed(tasks: TaskTable, name: string): Task {
  if (Object.hasOwn(tasks, name) && typeof tasks[name] === 'function') return tasks[name] as Task;
  return () => {
    throw unknownTask(sourcesOf(tasks), name);
  };
}

/** What the module exports, with the fields of its default export, which is a CommonJS module's `exports`. */
export async function loadTasks(url: string): Promise<TaskTable> {
  if (!existsSync(new URL(url))) throw new Error('there is no such file; check the path');
  Reflect.set(globalThis, LOADING_TASKS, true);
  const exported = (await import(url)) as { default?: { default?: unknown } };
  Reflect.deleteProperty(globalThis, LOADING_TASKS);
  const tasks = Object.assign({}, exported.default?.default, exported, exported.default);
  if (sourcesOf(tasks).length === 0) throw new Error('it exports no function; export each task');
  return tasks;
}
