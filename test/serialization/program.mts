// A user's program, which test/examples/types.test.js compiles and never runs.
import { type Cloned, init } from 'napmpi';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function exactly<T>(): <U>(value: U, ...proof: Same<T, U> extends true ? [] : [never]) => void;

const world = init();

class Point {
  x = 1;
  norm(): number {
    return this.x;
  }
}

const got = world.bcastValue({ path: [new Point()], named: new Map([['a', new Point()]]), when: new Date() });
exactly<number>()(got.path[0].x + got.when.getTime());
// @ts-expect-error Methods do not travel.
got.path[0].norm();
// @ts-expect-error Nor do they within a Map.
got.named.get('a')?.norm();
// @ts-expect-error So it is no Point.
export const point: Point = world.recvValue<Point>();
// @ts-expect-error The op gets clones too.
world.allreduceValue(new Point(), { op: (left, right) => (left.norm() > right.x ? left : right) });
world.allreduceValue(new Point(), { op: (left, right) => (left.x > right.x ? left : right) });
export const fields: Cloned<Point>[] = world.allgatherValue(new Point());
// @ts-expect-error Nor do they between two groups.
world.spawn('child.js').allgatherValue(new Point())[0].norm();

// Data keeps its very type.
type Json = null | number | string | Json[] | { [key: string]: Json };
interface Settings {
  readonly steps: readonly number[];
  pair: [string, bigint, ...boolean[]];
  next?: Settings;
  json: Json;
  source: URL;
  bytes: Buffer | Float64Array<ArrayBuffer> | ArrayBuffer;
  failure: Error & { code: string };
  seen: ReadonlyMap<string, Set<RegExp>>;
  anything: unknown;
}
exactly<Settings>()(world.recvValue<Settings>());
exactly<Json>()(world.recvValue<Json>());
exactly<unknown>()(world.recvValue());
exactly<string | undefined>()(world.recvValue<string | undefined>());
export const inferred: Settings = world.bcastValue();
export const received: Settings = world.recvValue();
export const awaited: Settings = await world.irecvValue();
export const scattered: Settings = world.scatterValue(null);
export const joined: string[] = world.allreduceValue([], { op: (a: string[], b: string[]) => [...a, ...b] });
export const sum: number = world.allreduceValue(1, { op: (a, b) => a + b });

// Generic code takes a clone for what was sent.
export const share = <T,>(value: T): T => world.bcastValue(value);
export const collect = <T extends { x: number }>(value: T): T[] =>
  world.allgatherValue(value).filter(({ x }) => x);
export const fold = <T,>(value: T, op: (left: T, right: T) => T): T => world.allreduceValue(value, { op });
export const next = <T,>(): Promise<T> => world.irecvValue<T>().then((value) => value);
