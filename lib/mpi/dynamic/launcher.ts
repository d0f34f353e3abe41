/** What the launcher needs in order to start more processes. */
import { writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { shellWord } from '../../binding/cures.js';
import { MpiError } from '../../binding/errors.js';
import { addon } from '../../binding/load.js';
import { realProcess } from '../../binding/process.js';
import { detectLaunch, selectAddon } from '../../binding/select.js';
import { processes } from '../../engine/state/processes.js';
import { launcherFor } from '../../launch/command.js';
import { job } from '../environment/job.js';

/** Whether no launcher started this process, so that the library starts one for the first spawn. */
export function isLone(): boolean {
  return detectLaunch() === undefined && !job.spawned;
}

function startedOversubscribed(): boolean {
  return Object.entries(process.env).some(
    ([name, value = '']) =>
      (name === 'OMPI_MCA_rmaps_base_oversubscribe' && /^(1|true)$/.test(value)) ||
      (/_MCA_rmaps_.*mapping_policy$/.test(name) && /[:,]oversubscribe/i.test(value)),
  );
}

/**
 * Returns keys for MPI_Info. Open MPI hangs or ends the job when a spawn finds no slot, and counts processes that
 * have disconnected but not yet ended. So this counts the slots, and tells it not to.
 */
export function claimSlots(
  count: number,
  oversubscribe: boolean | undefined,
  placed: boolean,
): Record<string, string> {
  if (selectAddon().mpi !== 'openmpi') return {};
  const slots = addon.universeSize();
  const others = [...processes.links].flatMap(({ roster }) => [...roster.processes]);
  const used = processes.worldSize + new Set(others.filter((other) => other >= processes.worldSize)).size;
  const allowed = oversubscribe ?? (placed || isLone() || startedOversubscribed());
  if (allowed || slots === 0 || used + count <= slots)
    return { map_by: 'slot:OVERSUBSCRIBE', bind_to: 'none' };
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
  const { env } = realProcess;
  const { mpi, installation } = selectAddon();
  const launcher = installation?.launcher ?? launcherFor(mpi);
  // MPICH runs the first mpiexec on the PATH, which may be another library's, and would read the REPL's input.
  writeFileSync(join(folder, 'mpiexec'), `#!/bin/sh\nexec ${shellWord(launcher)} "$@" </dev/null\n`, {
    mode: 0o700,
  });
  const wanted = {
    PATH: [folder, dirname(launcher), env.PATH].join(delimiter),
    // As with `napmpi run`, root may start ranks.
    PRTE_ALLOW_RUN_AS_ROOT: '1',
    PRTE_ALLOW_RUN_AS_ROOT_CONFIRM: '1',
  };
  const before = Object.keys(wanted).map((name) => [name, env[name]] as const);
  Object.assign(env, wanted);
  try {
    return spawn();
  } finally {
    for (const [name, value] of before) {
      if (value === undefined) Reflect.deleteProperty(env, name);
      else env[name] = value;
    }
  }
}
