import { alltoall } from '../alltoall/descriptor.js';
import type { Descriptor } from '../descriptor.js';
import { nap } from './nap.js';
import { notesAhead } from './lengths.js';

export const alltoallv: Descriptor<keyof typeof alltoall.algorithms> = {
  ...alltoall,
  name: 'alltoallv',
  libraryCall: 'MPI_Alltoallv',
  uneven: true,
  survey: notesAhead,
  algorithms: { ...alltoall.algorithms, nap },
};
