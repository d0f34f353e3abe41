/** Everyday collectives from napmpi. `bytes` is one block. The root moves on with each call, so none runs ahead. */
import { expectEqual, type Form, serve, timed, world } from '../harness/serve.js';
import type { Order } from '../harness/trial.js';

const { rank, size } = world;

/** Kept while the size stays, since many ranks take longer to map such arrays than to use them. */
let arrays = createArrays(0, 0);

interface Arrays {
  start: number;
  data: Float64Array;
  into: Float64Array;
  wideData: Float64Array;
  wideInto: Float64Array;
  counts: Int32Array;
}

export interface Options {
  /** Elements to leave out before each array. */
  readonly start?: number;
}

function createArrays(count: number, start: number): Arrays {
  const create = (): Float64Array => new Float64Array(start + count * size).subarray(start);
  const [wideData, wideInto] = [create().fill(rank + 1), create().fill(0)];
  const [data, into] = [wideData.subarray(0, count), wideInto.subarray(0, count)];
  return { start, data, into, wideData, wideInto, counts: new Int32Array(size).fill(count) };
}

/** What each block of the result holds on this rank. The first root is 0. */
type Expected = (order: Order) => number[];
const sum: Expected = () => [(size * (size + 1)) / 2];
const fromEach: Expected = () => Array.from({ length: size }, (_, source) => source + 1);
const atRoot =
  (expected: Expected): Expected =>
  (order) =>
    rank === 0 ? expected(order) : [];

function form<Given>(
  expected: Expected,
  optionsOf: (arrays: Arrays) => Given,
  call: (arrays: Arrays, options: Given, root: number) => unknown,
): Form<Options> {
  return (order) => {
    const count = order.bytes / 8;
    const { start = 0 } = order.options;
    if (arrays.data.length !== count || arrays.start !== start) arrays = createArrays(count, start);
    const [own, options] = [arrays, optionsOf(arrays)];
    const endsOf = (block: number): number[] => [block * count, (block + 1) * count - 1];
    const blocks = expected(order);
    // No right result is negative, but for a broadcast of these.
    blocks.forEach((_, block) => endsOf(block).forEach((end) => (own.wideInto[end] = -1 - rank)));
    const seconds = timed(order, (calls) => {
      for (let done = 0, root = 0; done < calls; done++, root = root + 1 === size ? 0 : root + 1)
        call(own, options, root);
    });
    blocks.forEach((value, block) =>
      endsOf(block).forEach((end) => expectEqual(order, own.wideInto[end], value)),
    );
    return seconds;
  };
}

const none = (): undefined => undefined;
const narrow = ({ into }: Arrays): { into: Float64Array } => ({ into });
const wide = ({ wideInto }: Arrays): { into: Float64Array } => ({ into: wideInto });

serve<Options>({
  barrier: form(
    () => [],
    none,
    () => world.barrier(),
  ),
  bcast: form(
    () => [-1],
    none,
    ({ into }, _, root) => world.bcast(into, root),
  ),
  reduce: form(atRoot(sum), narrow, ({ data }, options, root) => world.reduce(data, root, options)),
  gather: form(atRoot(fromEach), wide, ({ data }, options, root) => world.gather(data, root, options)),
  scatter: form(
    ({ calls }) => [((calls - 1) % size) + 1],
    narrow,
    ({ wideData }, options, root) => world.scatter(wideData, root, options),
  ),
  allgather: form(fromEach, wide, ({ data }, options) => world.allgather(data, options)),
  allgatherv: form(
    fromEach,
    ({ wideInto, counts }) => ({ into: wideInto, counts }),
    ({ data }, options) => world.allgatherv(data, options),
  ),
  alltoall: form(fromEach, wide, ({ wideData }, options) => world.alltoall(wideData, options)),
  alltoallv: form(
    fromEach,
    ({ wideInto, counts }) => ({ into: wideInto, sendCounts: counts, recvCounts: counts }),
    ({ wideData }, options) => world.alltoallv(wideData, options),
  ),
  reduceScatter: form(sum, narrow, ({ wideData }, options) => world.reduceScatter(wideData, options)),
  allreduce: form(sum, narrow, ({ data }, options) => world.allreduce(data, options)),
  iallreduce: form(sum, narrow, ({ data }, options) => world.iallreduce(data, options).wait()),
});
