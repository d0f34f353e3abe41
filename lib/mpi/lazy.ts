/**
 * Modules that few programs need, loaded on first use. scripts/bundle.js leaves out all that this file
 * requires. It lies as deep as the bundle does, so that the paths hold there too.
 */
/* eslint-disable @typescript-eslint/no-require-imports */
import type * as TuningFile from '../engine/state/tuning-file.js';
import type * as ExactReductions from '../mpi/exact/reductions.js';
import type * as ExactTotals from '../mpi/exact/totals.js';

export const tuningFile = (): typeof TuningFile => require('../engine/state/tuning-file.js');
export const exactReductions = (): typeof ExactReductions => require('../mpi/exact/reductions.js');
export const exactTotals = (): typeof ExactTotals => require('../mpi/exact/totals.js');
