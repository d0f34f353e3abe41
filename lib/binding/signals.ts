/**
 * UCX, under MPICH, takes signals as soon as it is loaded: SIGSEGV, which Node needs for WebAssembly's
 * bounds checks, and SIGHUP, which then no longer ends the process.
 */
const HANDS_OFF = { UCX_ERROR_SIGNALS: '', UCX_DEBUG_SIGNO: '0' };

/** A variable that the user has set is left as it is. */
export function keepingSignals(load: () => void): void {
  const unset = Object.entries(HANDS_OFF).filter(([name]) => process.env[name] === undefined);
  Object.assign(process.env, Object.fromEntries(unset));
  try {
    load();
  } finally {
    for (const [name] of unset) Reflect.deleteProperty(process.env, name);
  }
}
