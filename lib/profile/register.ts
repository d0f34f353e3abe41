/**
 * Tells the engine where the profiler is, without loading it. As with mpi/lazy.ts, scripts/bundle.js leaves
 * out what this file requires.
 */
import { observation } from '../engine/observer.js';
import type * as Session from './session.js';

// eslint-disable-next-line @typescript-eslint/no-require-imports
observation.loadProfiler = (): typeof Session => require('../profile/session.js');

// A bundler wraps a module without exports, and all that it imports, in code that V8 cannot take for constant.
export {};
