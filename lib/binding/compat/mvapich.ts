/**
 * MVAPICH 4.1 is built on MPICH 4.3, and has its faults. It also asserts when a message is no whole number of the
 * receive's elements, so every receive asks for bytes (receive.h). None of this is reported upstream.
 */
import type { Faults, Release } from './faults.js';
import { mpichFaults } from './mpich.js';

export const mvapichFaults = ({ hasUcx }: Release): Faults => mpichFaults({ version: 403, hasUcx });
