/**
 * UCX, which either MPI may use, does things on loading that are safe only in a program that has just begun (seen in
 * 1.13; not reported upstream). It and libfabric's PSM also take signals, which runtime/signals.cc gives back to Node.
 */
import { withVariables } from './environment.js';

const HANDS_OFF = {
  // Node needs SIGSEGV for WebAssembly's bounds checks.
  UCX_ERROR_SIGNALS: '',
  // SIGHUP would no longer end the process.
  UCX_DEBUG_SIGNO: '0',
  // It would rewrite libc's memory calls under Node's running threads, and test them by growing and
  // shrinking the heap. When V8's code lies just above the heap only the shrinking works, and frees live data.
  UCX_MEM_EVENTS: 'no',
};

/** Runs a step that may load UCX. A variable that the user has set is left as it is. */
export function restrainingUcx<T>(step: () => T): T {
  return withVariables(HANDS_OFF, step);
}
