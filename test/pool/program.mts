// A user's program, which test/examples/types.test.js compiles and never runs.
import { type TaskError, withPool } from 'napmpi/pool';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function exactly<T>(): <U>(value: U, ...proof: Same<T, U> extends true ? [] : [never]) => void;

const tasks = {
  fit: async ({ rate }: { rate: number }): Promise<Float64Array> => new Float64Array(rate),
  name: (): string => 'a',
};

const returned = await withPool(tasks, async (pool) => {
  exactly<Float64Array>()(await pool.run('fit', { rate: 1 }, { retries: 1 }));
  exactly<string>()(await pool.run('name'));
  exactly<Float64Array[]>()(await pool.map('fit', new Set([{ rate: 1 }]), { checkpoint: 'a' }));
  for await (const { value, error } of pool.stream('fit', [{ rate: 1 }])) {
    if (error) exactly<TaskError>()(error);
    else exactly<Float64Array>()(value);
  }
  // @ts-expect-error There is no such task.
  await pool.run('fits', { rate: 1 });
  // @ts-expect-error It needs an input.
  await pool.run('fit');
  // @ts-expect-error These are not its inputs.
  await pool.map('fit', [1]);
  return 1;
});
exactly<number | undefined>()(returned);

const url = new URL('./modules/typed.mts', import.meta.url);
await withPool<typeof import('./modules/typed.mjs')>(
  url,
  async (pool) => {
    exactly<number[]>()(await pool.map('scale', [{ size: 1 }], { timeout: 100, key: { steps: 1 } }));
    // @ts-expect-error These are not its inputs.
    await pool.run('scale', 1);
    // @ts-expect-error A result has lost its methods.
    (await pool.run('shape')).area();
  },
  { data: { factor: 2 }, recycleAfter: 10, workers: 2 },
);
exactly<unknown[] | undefined>()(await withPool(url, (pool) => pool.map('anything', [1])));

// @ts-expect-error Only the tasks of a module get data.
await withPool(tasks, () => 0, { data: 1 });
// @ts-expect-error A task takes one input.
await withPool({ add: (a: number, b: number): number => a + b }, () => 0);
