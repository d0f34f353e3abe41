/**
 * Modules that few programs need, loaded on first use. scripts/bundle.js leaves out all that this file
 * requires. It lies as deep as the bundle does, so that the paths hold there too.
 */
/* eslint-disable @typescript-eslint/no-require-imports */
import type * as TuningFile from '../engine/state/tuning-file.js';
import type * as ExactReductions from '../mpi/exact/reductions.js';
import type * as ExactTotals from '../mpi/exact/totals.js';
import type * as Files from '../mpi/io/file.js';
import type * as Loading from '../mpi/io/numpy/load-array.js';
import type * as LoadingMany from '../mpi/io/numpy/load-arrays.js';
import type * as Saving from '../mpi/io/numpy/save-array.js';
import type * as SavingMany from '../mpi/io/numpy/save-arrays.js';
import type * as SharedArrays from '../mpi/one-sided/shared-array.js';
import type * as Windows from '../mpi/one-sided/window.js';

export const tuningFile = (): typeof TuningFile => require('../engine/state/tuning-file.js');
export const exactReductions = (): typeof ExactReductions => require('../mpi/exact/reductions.js');
export const exactTotals = (): typeof ExactTotals => require('../mpi/exact/totals.js');
export const files = (): typeof Files => require('../mpi/io/file.js');
export const loading = (): typeof Loading => require('../mpi/io/numpy/load-array.js');
export const loadingMany = (): typeof LoadingMany => require('../mpi/io/numpy/load-arrays.js');
export const saving = (): typeof Saving => require('../mpi/io/numpy/save-array.js');
export const savingMany = (): typeof SavingMany => require('../mpi/io/numpy/save-arrays.js');
export const sharedArrays = (): typeof SharedArrays => require('../mpi/one-sided/shared-array.js');
export const windows = (): typeof Windows => require('../mpi/one-sided/window.js');
