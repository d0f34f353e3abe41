/** What the launcher needs in order to start more processes. */
import { writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { overridingVariables } from '../../binding/compat/environment.js';
import { IGNORING_SLOTS, startedOversubscribed } from '../../binding/compat/open-mpi.js';
import { shellWord } from '../../binding/cures.js';
import { MpiError } from '../../binding/errors.js';
import { addon } from '../../binding/load.js';
import { realProcess } from '../../binding/process.js';
import { detectLaunch, selectAddon } from '../../binding/select.js';
import { processes } from '../../engine/state/processes.js';
import { runtime } from '../../engine/state/runtime.js';
import { launcherFor } from '../../launch/command.js';
import { job } from '../environment/job.js';

/** Whether no launcher started this process, so that the library starts one for the first spawn. */
export function isLone(): boolean {
  return detectLaunch() === undefined && !job.spawned;
}

/** Counts the slots for a library that cannot be left to, and returns keys for MPI_Info. */
export function claimSlots(
  count: number,
  oversubscribe: boolean | undefined,
  placed: boolean,
): Record<string, string> {
  if (!runtime.faults.hangsWithoutSlot) return {};
  const slots = addon.universeSize();
  const others = [...processes.links].flatMap(({ roster }) => [...roster.processes]);
  const used = processes.worldSize + new Set(others.filter((other) => other >= processes.worldSize)).size;
  const allowed = oversubscribe ?? (placed || isLone() || startedOversubscribed());
  if (allowed || slots === 0 || used + count <= slots) return IGNORING_SLOTS;
  throw new MpiError(
    'MPI_ERR_SPAWN',
    `cannot spawn ${count} processes, since the job has ${slots} slots and uses ${used}. ` +
      'Start it with fewer ranks or more slots, or pass oversubscribe: true',
  );
}

/**
 * Runs the spawn of a lone process. The library then starts a launcher, with this process's environment.
 * @param folder An empty one.
 */
export function withLauncher<T>(folder: string, spawn: () => T): T {
  const { mpi, installation } = selectAddon();
  const launcher = installation?.launcher ?? launcherFor(mpi);
  // MPICH runs the first mpiexec on the PATH, which may be another library's, and would read the REPL's input.
  writeFileSync(join(folder, 'mpiexec'), `#!/bin/sh\nexec ${shellWord(launcher)} "$@" </dev/null\n`, {
    mode: 0o700,
  });
  const wanted = {
    PATH: [folder, dirname(launcher), realProcess.env.PATH].join(delimiter),
    // As with `napmpi run`, root may start ranks.
    PRTE_ALLOW_RUN_AS_ROOT: '1',
    PRTE_ALLOW_RUN_AS_ROOT_CONFIRM: '1',
  };
  return overridingVariables(wanted, spawn);
}
