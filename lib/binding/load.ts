import type { Addon } from './addon.js';
import { batch } from './batch.js';
import { MPIS, howToRebuild } from './cures.js';
import { Disagreement, MpiError } from './errors.js';
import { oncePerProcess, realProcess } from './process.js';
import { selectAddon } from './select.js';
import { restrainingUcx } from './compat/ucx.js';

/** The raw calls. Set by `loadAddon`. */
export let addon: Addon;

/** The status of the receive or probe that ended last. */
export const lastStatus = new Int32Array(3);
export const SOURCE = 0;
export const TAG = 1;
export const CANCELLED = 2;

function open(): Addon {
  const module = { exports: {} as Addon };
  const { mpi, file } = selectAddon();
  try {
    restrainingUcx(() => realProcess.dlopen(module, file));
    return module.exports;
  } catch (cause) {
    const { title } = MPIS[mpi];
    throw new Error(
      `napmpi cannot load its addon for ${title}: ${(cause as Error).message}\n` +
        `If ${title} comes from a module, load it. If it or Node has changed, build again${howToRebuild()}`,
      { cause },
    );
  }
}

/** Hands the addon this copy of the modules, in place of any earlier one. */
export function bindAddon(): void {
  addon.setErrorMakers(
    (code, message) => new MpiError(code, message),
    (peer, low, high, callsAhead, sentBytes, expectedBytes) =>
      new Disagreement({ peer, low, high, callsAhead, sentBytes, expectedBytes }),
  );
  addon.shareStatus(lastStatus);
  addon.shareBatch(batch);
}

/** Loads the addon that fits this process's launcher, without starting MPI. */
export function loadAddon(): Addon {
  return (addon ??= oncePerProcess('addon', () => {
    addon = open();
    bindAddon();
    return addon;
  }));
}
