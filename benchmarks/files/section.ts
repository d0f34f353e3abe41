/** Files against C on the same MPI. They lie in the folder for temporary files; TMPDIR names another. */
import { formatBytes } from '#lib/format.js';
import type { Arena } from '../harness/arena.js';
import { microseconds, printTable, Tally } from '../harness/figures.js';

const FORMS = ['writeAt', 'readAt', 'writeAtAll', 'readAtAll', 'saveArray', 'loadArray'];

async function saveArrays(arena: Arena, sizes: readonly number[]): Promise<void> {
  const rows = [['', 'saveArray', 'saveArrays', 'ratio']];
  const tally = new Tally('saveArrays against saveArray');
  for (const mpi of ['openmpi', 'mpich'] as const) {
    for (const bytes of sizes) {
      const work = { program: 'files', mpi, bytes, language: 'node' } as const;
      const { one, several } = await arena.race({
        one: { ...work, form: 'saveArray' },
        several: { ...work, form: 'saveArrays' },
      });
      const name = `${mpi} ${formatBytes(bytes)}`;
      rows.push([name, microseconds(one), microseconds(several), tally.add(name, several, one)]);
    }
  }
  printTable('Two fields and a number in a .npz file, against the same bytes in a .npy file', rows);
  tally.print();
}

export async function files(arena: Arena): Promise<void> {
  const { calls, sizes = [2 ** 20, 2 ** 24] } = arena.wishes;
  const rows = [['', 'C Open MPI', 'napmpi', 'ratio', 'C MPICH', 'napmpi', 'ratio']];
  const tallies = { openmpi: new Tally('Against C on Open MPI'), mpich: new Tally('Against C on MPICH') };
  for (const form of FORMS.filter((each) => calls?.includes(each) ?? true)) {
    for (const bytes of sizes) {
      const row = [`${form} ${formatBytes(bytes)}`];
      for (const mpi of ['openmpi', 'mpich'] as const) {
        const work = { program: 'files', mpi, form, bytes };
        const { c, ours } = await arena.race({
          c: { ...work, language: 'c' },
          ours: { ...work, language: 'node' },
        });
        row.push(microseconds(c), microseconds(ours), tallies[mpi].add(row[0], ours, c));
      }
      rows.push(row);
    }
  }
  if (rows.length > 1) {
    printTable('Files, 2 ranks, with so many bytes from each', rows);
    Object.values(tallies).forEach((tally) => tally.print());
  }
  if (calls?.includes('saveArrays') ?? true) await saveArrays(arena, sizes);
}
