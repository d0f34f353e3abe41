/** The napmpi contender. It uses the public API only. */
import { openSync, readSync } from 'node:fs';
import { type AllreduceOptions, init, wtime } from '../../index.js';
import { type Trial, parseOrder } from './trial.js';

type Data = Float64Array | Float32Array | Int32Array;
const ARRAYS = { float64: Float64Array, float32: Float32Array, int32: Int32Array };

const world = init();
const { rank, size } = world;

function into(calls: number, rewrite: boolean, data: Data, options: AllreduceOptions<Data>): void {
  for (let call = 0; call < calls; call++) {
    if (rewrite) data.fill(call);
    world.allreduce(data, options);
  }
}

function bound(calls: number, rewrite: boolean, data: Data, step: { run(): unknown }): void {
  for (let call = 0; call < calls; call++) {
    if (rewrite) data.fill(call);
    step.run();
  }
}

function scalar(calls: number, rewrite: boolean): number {
  let total = 0;
  for (let call = 0; call < calls; call++) total = world.allreduce(rewrite ? call : rank + 1);
  return total;
}

function pingPong(calls: number, data: Data, buffer: Data): void {
  for (let call = 0; call < calls; call++) {
    if (rank === 0) world.send(data, 1);
    world.recv(buffer, 1 - rank);
    if (rank === 1) world.send(data, 0);
  }
}

function expectedValue({ form, rewrite, op = 'sum' }: Trial, calls: number): number {
  if (form === 'pingpong') return 2 - rank;
  if (rewrite) return (calls - 1) * (op === 'sum' ? size : 1);
  return { sum: (size * (size + 1)) / 2, min: 1, max: size }[op];
}

function measure(trial: Trial, calls: number): number {
  const { form, bytes, rewrite = false, type = 'float64', op, algorithm, engine } = trial;
  const length = bytes / ARRAYS[type].BYTES_PER_ELEMENT;
  const data: Data = new ARRAYS[type](length).fill(rank + 1);
  const output: Data = new ARRAYS[type](length).fill(0);
  const options = op || algorithm ? { into: output, op, algorithm, engine } : { into: output };
  const step = form === 'bound' ? world.allreduceInit(data, options) : undefined;
  const run = (count: number): void => {
    if (step) bound(count, rewrite, data, step);
    else if (form === 'into') into(count, rewrite, data, options);
    else if (form === 'scalar') output[0] = scalar(count, rewrite);
    else pingPong(count, data, output);
  };

  run(Math.floor(calls / 4) + 1);
  world.barrier();
  const start = wtime();
  run(calls);
  const seconds = wtime() - start;
  world.barrier();
  step?.free();
  const expected = expectedValue(trial, calls);
  if (output[0] !== expected || output[length - 1] !== expected) {
    throw new Error(`${JSON.stringify(trial)} gave ${output[0]}, not ${expected}`);
  }
  return seconds;
}

const orders = openSync(`${process.argv[2]}/${rank}`, 'r');
const line = Buffer.alloc(1024);
// The next order comes only after the answer to this one, so a read gets exactly one.
for (let length: number; (length = readSync(orders, line)) > 0;) {
  const { trial, calls } = parseOrder(line.toString('ascii', 0, length));
  if (calls === 0) break;
  console.log(measure(trial, calls).toFixed(9));
}
