// What `napmpi run` adds, so that a program finds the same conditions under every launcher.
import type { MpiName } from '../binding/launcher.js';
import { findPrograms } from './programs.js';

/**
 * Node keeps its children from inheriting low descriptors, but stops at the first gap above 15. So up
 * here the launcher's socket reaches the Node that npm, npx, tsx or a test runner starts.
 */
const PASS_SOCKET_ON = 'if [ "${PMI_FD:-200}" != 200 ]; then exec 200<&"$PMI_FD"-; PMI_FD=200; fi; exec "$@"';

/**
 * Open MPI gives each rank a terminal, wherever its output goes, and so files fill with colour codes. This puts
 * a pipe before it. Signals go to the rank's whole group, and must not end the relay.
 */
const HIDE_TERMINAL = 'if [ -t 1 ]; then exec > >(trap "" INT TERM HUP USR1 USR2; exec cat); fi; exec "$@"';

/** The program, behind a shell that steps aside once it has prepared the rank. */
export function withPrelude(mpi: MpiName, program: readonly string[]): readonly string[] {
  const [bash] = findPrograms('/bin/bash', 'bash');
  if (!bash) return program;
  // A plain sh can do neither. The flags keep bash from reading start-up files.
  const prelude = mpi === 'mpich' ? PASS_SOCKET_ON : HIDE_TERMINAL;
  return [bash, '--norc', '-p', '-c', prelude, 'napmpi', ...program];
}

/** Open MPI and Intel MPI pin ranks to cores unasked, and a rank's worker threads would share its one core. */
export function unpinned(launcherArgs: readonly string[] = []): NodeJS.ProcessEnv {
  const placedByUser =
    launcherArgs.some((word) => /bind|map|cpu|rankfile|^-rf$/.test(word)) ||
    Object.entries(process.env).some(
      ([name, value]) =>
        /^I_MPI_PIN|_MCA_.*(binding|cpu_list)/.test(name) ||
        (name.includes('_MCA_') && /\bpe=/i.test(value ?? '')),
    );
  if (placedByUser) return {};
  return {
    OMPI_MCA_hwloc_base_binding_policy: 'none',
    PRTE_MCA_hwloc_default_binding_policy: 'none',
    I_MPI_PIN: 'off',
  };
}
