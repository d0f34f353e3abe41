import { allgather } from '../allgather/descriptor.js';
import type { Descriptor } from '../descriptor.js';
import { lengthsOfAll } from './lengths.js';

export const allgatherv: Descriptor<keyof typeof allgather.algorithms> = {
  ...allgather,
  name: 'allgatherv',
  libraryCall: 'MPI_Allgatherv',
  uneven: true,
  survey: lengthsOfAll,
};
