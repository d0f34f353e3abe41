import type { Addon } from './addon.js';
import { loaderFile } from './addon-files.js';
import { MPIS, howToRebuild } from './cures.js';
import { Disagreement, MpiError } from './errors.js';
import type { Installation } from './installations.js';
import { table } from './argument-table.js';
import { oncePerProcess, realProcess } from './process.js';
import { selectAddon } from './select.js';
import { restrainingUcx } from './compat/ucx.js';

/** The raw calls, once `loadAddon` has made them its prototype. V8 calls those of a constant object directly. */
export const addon = {} as Addon;

export const addonIsLoaded = (): boolean => addon.init !== undefined;

function dlopen<Exports>(file: string): Exports {
  const module = { exports: {} as Exports };
  realProcess.dlopen(module, file);
  return module.exports;
}

/** A library of the other ABI would crash at the first call. */
function openLibrary({ mpi, library }: Installation): void {
  const isOpenMpi = dlopen<{ openLibrary(file: string): boolean }>(loaderFile()).openLibrary(library);
  if (isOpenMpi !== (mpi === 'openmpi'))
    throw new Error('the library has another ABI than its name suggests');
}

function open(): Addon {
  const { mpi, file, installation } = selectAddon();
  try {
    return restrainingUcx(() => {
      if (installation) openLibrary(installation);
      return dlopen<Addon>(file);
    });
  } catch (cause) {
    const { title } = MPIS[mpi];
    const cure = installation
      ? `It took ${installation.library}, since ${installation.reason}. If that comes from a module, load it. ` +
        `Or name another in NAPMPI_MPI_LIBRARY, or compile an addon`
      : `If ${title} comes from a module, load it. If it or Node has changed, build again`;
    throw new Error(
      `napmpi cannot load its addon for ${title}: ${(cause as Error).message}\n${cure}${howToRebuild()}`,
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
  addon.shareArgumentTable(table);
}

/** Loads the addon that fits this process's launcher, without starting MPI. */
export function loadAddon(): Addon {
  if (addonIsLoaded()) return addon;
  const bindOnce = (): Addon => {
    const opened = open();
    Object.setPrototypeOf(addon, opened);
    bindAddon();
    return opened;
  };
  return Object.setPrototypeOf(addon, oncePerProcess('addon', bindOnce)) as Addon;
}
