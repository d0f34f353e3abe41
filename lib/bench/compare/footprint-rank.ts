/** Prints one rank's start-up time and garbage, as JSON. */
import { GCProfiler, getHeapSpaceStatistics } from 'node:v8';
import type { Comm } from '../../index.js';

export interface Footprint {
  /** Import and init, less the time inside MPI_Init. */
  readonly addedMs: number;
  readonly mpiInitMs: number;
  /** Bytes allocated per call, at each size. */
  readonly garbage: Record<number, number>;
}

/** Bytes allocated in the young generation, whether or not they have been collected since. */
function allocatedBy(work: () => void): number {
  const young = (): number =>
    getHeapSpaceStatistics().find(({ space_name }) => space_name === 'new_space')?.space_used_size ?? NaN;
  const profiler = new GCProfiler();
  profiler.start();
  const before = young();
  work();
  const after = young();
  const collected = profiler
    .stop()
    .statistics.map(
      ({ beforeGC, afterGC }) => beforeGC.heapStatistics.usedHeapSize - afterGC.heapStatistics.usedHeapSize,
    );
  return collected.reduce((sum, bytes) => sum + bytes, after - before);
}

function garbagePerCall(world: Comm, bytes: number): number {
  const data = new Float64Array(bytes / 8);
  const options = { into: new Float64Array(data.length) };
  const calls = bytes > 4096 ? 10_000 : 100_000;
  const loop = (): void => {
    for (let call = 0; call < calls; call++) world.allreduce(data, options);
  };
  loop();
  return (allocatedBy(loop) - allocatedBy(() => undefined)) / calls;
}

/* eslint-disable @typescript-eslint/no-require-imports -- loading is what is being timed */
const startMs = performance.now();
const { init } = require('../../index.js') as typeof import('../../index.js');
const addon = (require('../../binding/load.js') as typeof import('../../binding/load.js')).loadAddon();
const mpiInit = addon.init;
let mpiInitMs = 0;
addon.init = () => {
  const beforeMs = performance.now();
  const handle = mpiInit();
  mpiInitMs = performance.now() - beforeMs;
  return handle;
};
const world = init();
const addedMs = performance.now() - startMs - mpiInitMs;

const sizes = process.argv.slice(2).map(Number);
const garbage = Object.fromEntries(sizes.map((bytes) => [bytes, garbagePerCall(world, bytes)]));
const footprint: Footprint = { addedMs: world.allreduce(addedMs, { op: 'max' }), mpiInitMs, garbage };
if (world.rank === 0) console.log(JSON.stringify(footprint));
