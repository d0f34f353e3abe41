import { existsSync } from 'node:fs';
import type { TaskContext } from '../types.js';

export type Task = (input: unknown, context: TaskContext) => unknown;

/** Set on the global object while a child loads its module. */
export const LOADING_TASKS = Symbol.for('napmpi.loadingTasks');

/** The functions that the module exports, and those of its default export, which is a CommonJS module's `exports`. */
export async function loadTasks(url: string): Promise<{ owner: object; tasks: Map<string, Task> }> {
  if (!existsSync(new URL(url))) throw new Error('there is no such file; check the path');
  Reflect.set(globalThis, LOADING_TASKS, true);
  const exported = (await import(url)) as { default?: { default?: unknown } };
  Reflect.deleteProperty(globalThis, LOADING_TASKS);
  const owner = Object.assign({}, exported.default?.default, exported, exported.default);
  const entries = Object.entries(owner).filter(
    ([name, task]) => typeof task === 'function' && name !== 'module.exports',
  );
  if (entries.length === 0) throw new Error('it exports no function; export each task');
  return { owner, tasks: new Map(entries as [string, Task][]) };
}
