import type { TypedArray } from '../binding/datatypes.js';
import { addon } from '../binding/load.js';
import { checkMessageArray, checkRank } from './arguments.js';
import { PointToPoint } from './point-to-point.js';

/** The collectives that the library carries out. They only move data. */
export abstract class Collectives extends PointToPoint {
  /** Returns once all ranks have called it (MPI_Barrier). */
  barrier(): void {
    this.team.beginCollective('barrier()');
    addon.wait(addon.ibarrier(this.team.handle));
  }

  /** Fills `data` on every rank with the root's, and returns it (MPI_Bcast). */
  bcast<T extends TypedArray>(data: T, root: number = 0): T {
    const type = checkMessageArray('data', data);
    checkRank('root', root, this.size);
    this.team.beginCollective(`bcast(${data.length} × ${type.name}, root ${root})`);
    addon.wait(addon.ibcast(this.team.handle, data, 0, data.length, type.code, root));
    return data;
  }
}
