/** A field's ghost cells against the exchange that a C programmer writes, on the same MPI. */
import type { Arena } from '../harness/arena.js';
import { BesideC } from '../harness/beside-c.js';
import { printTable } from '../harness/figures.js';

const GRIDS = [
  { axes: 2, power: '²', sides: [16, 256, 2048] },
  { axes: 3, power: '³', sides: [16, 64, 256] },
];

export async function ghosts(arena: Arena): Promise<void> {
  const { calls, sizes } = arena.wishes;
  const c = new BesideC();
  const rows = [['', ...c.headings]];
  for (const { axes, power, sides } of GRIDS) {
    for (const cut of ['first', 'last'].filter((each) => calls?.includes(each + axes) ?? true)) {
      for (const side of sizes?.map((bytes) => bytes / 8) ?? sides) {
        const on = (language: 'c' | 'node', mpi: 'openmpi' | 'mpich') =>
          ({ program: 'ghosts', form: cut + axes, bytes: 8 * side, language, mpi }) as const;
        const times = await arena.race({
          cOpenmpi: on('c', 'openmpi'),
          openmpi: on('node', 'openmpi'),
          cMpich: on('c', 'mpich'),
          mpich: on('node', 'mpich'),
        });
        const name = `${side}${power}, cut across the ${cut} axis`;
        rows.push([name, ...c.add(name, times)]);
      }
    }
  }
  if (rows.length === 1) return;
  printTable('updateGhosts, against Isend and Irecv with subarray types, 2 ranks', rows);
  c.print();
}
