// Builds one addon for each installed MPI.
import { existsSync, rmSync } from 'node:fs';
import { MPIS, buildCommand, howToInstall } from '../binding/cures.js';
import { type MpiName, addonFile, builtMpis } from '../binding/select.js';
import { findLauncher, launchersBeside } from '../launch/launchers.js';
import { readRecord, recordFile } from '../launch/record.js';
import { saveBytecode } from './bytecode.js';
import { compile, fingerprint } from './compile.js';
import { type Library, findLibraries } from './libraries.js';
import { placeAddon, placePortableAddon } from './place.js';
import { librariesBeyondPrebuilt, prebuiltFits, rememberPrefix } from './prebuilt.js';
import { Progress } from './progress.js';

export interface BuildOptions {
  /** The MPIs that must be built. With none, all that are found. */
  readonly only: readonly MpiName[];
  /** Compiles everything again. */
  readonly force: boolean;
  /** Makes portable addons, which are linked with no library. */
  readonly portable: boolean;
  /** During `npm install`, a missing MPI is no failure, and one addon is enough. */
  readonly installing: boolean;
}

async function buildOne(library: Library, { force, portable, installing }: BuildOptions): Promise<void> {
  const { mpi, title, wrapper } = library;
  const hash = fingerprint(library);
  const record = readRecord(mpi);
  if (!force && !portable && record?.fingerprint === hash && existsSync(addonFile(mpi))) return;
  console.error(`napmpi: compiling the addon for ${title} (${wrapper})`);
  // make does not notice that the headers of MPI or Node were replaced by older files.
  const replaced = record !== undefined && (record.library !== title || record.node !== process.version);
  const progress = new Progress(title, installing);
  const built = await compile(library, { fresh: force || replaced, portable }, (state) =>
    progress.show(state),
  ).finally(() => progress.end());
  if (portable) return placePortableAddon(mpi, built);
  const launcher = findLauncher(mpi, launchersBeside(wrapper));
  placeAddon(mpi, built, { library: title, wrapper, launcher, fingerprint: hash });
}

/** An addon whose MPI has been uninstalled would be chosen, and fail to load. */
function removeOrphans(): void {
  for (const mpi of builtMpis()) {
    const wrapper = readRecord(mpi)?.wrapper;
    if (!wrapper || existsSync(wrapper)) continue;
    console.error(`napmpi: removing the addon for ${MPIS[mpi].title}, since ${wrapper} is gone`);
    for (const file of [addonFile(mpi), recordFile(mpi)]) rmSync(file, { force: true });
  }
}

function reportMissing(mpi: MpiName | undefined, rejected: string[]): void {
  const reasons = rejected.map((reason) => `  ${reason}\n`).join('');
  console.error(
    `napmpi: found no usable ${mpi ? MPIS[mpi].title : 'MPI'}.\n${reasons}Install it:\n${howToInstall(mpi)}\n` +
      `Then run\n  ${buildCommand()}\nnapmpi/plan and napmpi/model work without it.`,
  );
}

/** Prints each fault with its cure, and returns their number. */
async function buildEach(libraries: readonly Library[], options: BuildOptions): Promise<number> {
  let failed = 0;
  for (const library of libraries) {
    try {
      await buildOne(library, options);
    } catch (error) {
      console.error((error as Error).message);
      failed++;
    }
  }
  return failed;
}

/** Returns whether the build counts as a success. */
export async function buildAddons(options: BuildOptions): Promise<boolean> {
  const { only, installing } = options;
  saveBytecode();
  if (installing && prebuiltFits()) {
    if (!rememberPrefix()) await buildEach(librariesBeyondPrebuilt(), options);
    return true;
  }
  const { libraries, rejected } = findLibraries();
  const chosen = libraries.filter(({ mpi }) => only.length === 0 || only.includes(mpi));
  const failed = await buildEach(chosen, options);
  if (chosen.length > 0) removeOrphans();
  const absent = only.find((name) => !chosen.some(({ mpi }) => mpi === name));
  if (absent || chosen.length === 0) {
    reportMissing(absent, rejected);
    return installing;
  }
  return failed < (installing ? chosen.length : 1);
}
