type Primitive = string | number | bigint | boolean | symbol | null | undefined;
type Method = (...args: never[]) => unknown;
/** The instances of a global class, if the program's types have it. */
type Global<Name extends string> = typeof globalThis extends Record<Name, { prototype: infer T }> ? T : never;
type Whole =
  Primitive | Date | RegExp | ArrayBuffer | ArrayBufferView | Global<'URL'> | Global<'URLSearchParams'>;

type IsMethod<T> = 0 extends 1 & T
  ? false
  : [T] extends [never]
    ? false
    : [T] extends [Method]
      ? true
      : false;

type Data<T> = unknown extends T
  ? T
  : T extends Whole
    ? T
    : T extends ReadonlyMap<infer Key, infer Value>
      ? Map<Data<Key>, Data<Value>>
      : T extends ReadonlySet<infer Member>
        ? Set<Data<Member>>
        : T extends readonly (infer Element)[]
          ? T extends readonly [unknown?, ...unknown[]]
            ? Element[] extends T
              ? Data<Element>[]
              : { [Index in keyof T]: Data<T[Index]> }
            : Data<Element>[]
          : T extends object
            ? { [Key in keyof T as IsMethod<T[Key]> extends true ? never : Key]: Data<T[Key]> }
            : T;

/**
 * `any` stands for true. While T is a type parameter, the compiler leaves a branch of `any` out and assumes false,
 * so that generic code can still take a Cloned<T> for a T.
 */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- it never reaches a value's type
type LosesMethods<T> = [Data<T>] extends [T] ? false : any;
type Choose<Loses, T> = Loses extends unknown ? (0 extends 1 & Loses ? Data<T> : T) : never;

/** What arrives of a `T`: the same type, except that instances of your own classes have lost their methods. */
export type Cloned<T> = Choose<LosesMethods<T>, T>;
