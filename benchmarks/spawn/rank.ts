/**
 * `world` and `merged` time allreduce on the ranks of a world, and on one rank with those that it spawns.
 * `start` prints how long ago its ranks were asked for, and `spawn` does the same for its children.
 */
import { execFileSync } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { type Comm, allocate, init, parent, wtime } from 'napmpi';

const [role, count, ...sizes] = process.argv.slice(2);
const TURN_SECONDS = 0.01;
const TURNS = 5;
/** Enough for the compiler. */
const FIRST_CALLS = 8000;

/** The median turn's seconds for one call, on the slowest rank. */
function timeAllreduce(comm: Comm, bytes: number): number {
  const [data, into] = [allocate(Float64Array, bytes / 8).fill(1), allocate(Float64Array, bytes / 8)];
  const options = { into };
  const turn = (calls: number): number => {
    comm.barrier();
    const start = wtime();
    for (let call = 0; call < calls; call++) comm.allreduce(data, options);
    return comm.allreduce((wtime() - start) / calls, { op: 'max' });
  };
  const calls = Math.ceil(TURN_SECONDS / turn(bytes > 8 ? 20 : FIRST_CALLS));
  const turns = Array.from({ length: TURNS }, () => turn(calls));
  if (into[0] !== comm.size) throw new Error(`allreduce gave ${into[0]}`);
  return turns.sort((a, b) => a - b)[TURNS >> 1];
}

function report(comm: Comm): void {
  // No launcher binds a parent and its children alike, so each rank binds itself, where there are enough cores.
  if (comm.size <= availableParallelism())
    execFileSync('taskset', ['-pc', String(comm.rank), String(process.pid)]);
  const seconds = sizes.map((bytes) => timeAllreduce(comm, Number(bytes)));
  if (comm.rank === 0) console.log(JSON.stringify(seconds));
}

const world = init();
const clock = (): number => Number(process.hrtime.bigint()) / 1e9;
if (role === 'world') report(world);
if (role === 'merged') {
  const bridge =
    parent() ?? world.spawn(__filename, { count: Number(count) - 1, args: process.argv.slice(2) });
  report(bridge.merge({ high: parent() !== null }));
}
if (role === 'start') {
  world.barrier();
  if (world.rank === 0) console.log(JSON.stringify([clock() - Number(sizes[0])]));
}
if (role === 'spawn') {
  const start = clock();
  const bridge = parent() ?? world.spawn(__filename, { count: Number(count), args: [role] });
  bridge.barrier();
  if (!parent()) console.log(JSON.stringify([clock() - start]));
}
