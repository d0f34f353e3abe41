/** As lazy.ts, and apart from it because these chapters of MPI are built on the collectives, which import that. */
/* eslint-disable @typescript-eslint/no-require-imports */
import type * as Dynamic from '../mpi/dynamic/index.js';
import type * as Intercomms from '../mpi/intercomm/create.js';
import type * as Files from '../mpi/io/file.js';
import type * as Loading from '../mpi/io/numpy/load-array.js';
import type * as LoadingMany from '../mpi/io/numpy/load-arrays.js';
import type * as Saving from '../mpi/io/numpy/save-array.js';
import type * as SavingMany from '../mpi/io/numpy/save-arrays.js';
import type * as SharedArrays from '../mpi/one-sided/shared-array.js';
import type * as Windows from '../mpi/one-sided/window.js';

export const intercomms = (): typeof Intercomms => require('../mpi/intercomm/create.js');
export const dynamic = (): typeof Dynamic => require('../mpi/dynamic/index.js');
export const files = (): typeof Files => require('../mpi/io/file.js');
export const loading = (): typeof Loading => require('../mpi/io/numpy/load-array.js');
export const loadingMany = (): typeof LoadingMany => require('../mpi/io/numpy/load-arrays.js');
export const saving = (): typeof Saving => require('../mpi/io/numpy/save-array.js');
export const savingMany = (): typeof SavingMany => require('../mpi/io/numpy/save-arrays.js');
export const sharedArrays = (): typeof SharedArrays => require('../mpi/one-sided/shared-array.js');
export const windows = (): typeof Windows => require('../mpi/one-sided/window.js');
