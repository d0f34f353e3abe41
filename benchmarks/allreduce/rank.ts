/** Allreduce from napmpi. */
import { allocate, type AllreduceOptions } from 'napmpi';
import { ARRAY_TYPES } from '#lib/bench/workload.js';
import { expectEqual, type Form, serve, timed, world } from '../harness/serve.js';
import type { Order } from '../harness/trial.js';

type Data = Float64Array | Float32Array | Int32Array;

export interface Options extends Pick<AllreduceOptions<Data>, 'algorithm' | 'engine'> {
  readonly type?: 'float64' | 'float32' | 'int32';
  readonly allocated?: boolean;
  readonly op?: 'sum' | 'min' | 'max';
}

const { rank, size } = world;
/** Up to this length `set` costs more to call than to run, so a loop stands in. */
const SHORT = 8;

/** As in C: a copy, whose ends carry the call's number, so that a stale result is noticed. */
function refill(data: Data, original: Data, call: number): void {
  const { length } = data;
  if (length > SHORT) data.set(original);
  else for (let index = 1; index < length - 1; index++) data[index] = original[index];
  data[0] = data[length - 1] = call;
}

function check(order: Order<Options>, result: number | undefined): void {
  const {
    rewrite,
    calls,
    options: { op = 'sum' },
  } = order;
  const unchanged = { sum: (size * (size + 1)) / 2, min: 1, max: size }[op];
  expectEqual(order, result, rewrite ? (calls - 1) * (op === 'sum' ? size : 1) : unchanged);
}

function onArrays(
  measure: (order: Order, data: Data, options: AllreduceOptions<Data>) => number,
): Form<Options> {
  return (order) => {
    const { type = 'float64', op, algorithm, engine, allocated } = order.options;
    const Type = ARRAY_TYPES[type];
    const length = order.bytes / Type.BYTES_PER_ELEMENT;
    const create = (): Data => (allocated ? allocate<Data>(Type, length) : new Type(length));
    const into = create().fill(0);
    const seconds = measure(
      order,
      create().fill(rank + 1),
      op || algorithm ? { into, op, algorithm, engine } : { into },
    );
    check(order, into[0]);
    check(order, into.at(-1));
    return seconds;
  };
}

serve<Options>({
  into: onArrays((order, data, options) => {
    const { rewrite } = order;
    const original = data.slice();
    return timed(order, (calls) => {
      for (let call = 0; call < calls; call++) {
        if (rewrite) refill(data, original, call);
        world.allreduce(data, options);
      }
    });
  }),

  bound: onArrays((order, data, options) => {
    const { rewrite } = order;
    const original = data.slice();
    const step = world.allreduceInit(data, options);
    const seconds = timed(order, (calls) => {
      for (let call = 0; call < calls; call++) {
        if (rewrite) refill(data, original, call);
        step.run();
      }
    });
    step.free();
    return seconds;
  }),

  scalar(order) {
    const { rewrite } = order;
    let total = 0;
    const seconds = timed(order, (calls) => {
      for (let call = 0; call < calls; call++) total = world.allreduce(rewrite ? call : rank + 1);
    });
    check(order, total);
    return seconds;
  },
});
