/** As lazy.ts, and apart from it because these modules are built on some that import that. */
/* eslint-disable @typescript-eslint/no-require-imports */
import type * as Dynamic from '../mpi/dynamic/index.js';
import type * as Intercomms from '../mpi/intercomm/index.js';

export const intercomms = (): typeof Intercomms => require('../mpi/intercomm/index.js');
export const dynamic = (): typeof Dynamic => require('../mpi/dynamic/index.js');
