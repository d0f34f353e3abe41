// What the doctor can tell without starting ranks.
import { existsSync, statfsSync } from 'node:fs';
import { basename } from 'node:path';
import { addonFile, addonFolder, builtMpis, portableFile, portableMpis } from '../../binding/addon-files.js';
import { MPIS, buildCommand, howToInstall, howToLaunch } from '../../binding/cures.js';
import { MPI_NAMES, type MpiName, namedMpi, whyUnusable } from '../../binding/select.js';
import { fingerprint } from '../../install/compile.js';
import { type Library, type FoundLibraries, findLibraries } from '../../install/libraries.js';
import { identifyLauncher, launchersOnPath } from '../../launch/launchers.js';
import { findPrograms } from '../../launch/programs.js';
import { readRecord } from '../../launch/record.js';
import { availableMpis } from './choices.js';
import { type Finding, fault, note, ok } from './finding.js';

/** What Docker gives a container unless told otherwise. */
const SMALL_SHARED_MEMORY = 64 * 2 ** 20;

export function lookForLibraries(): FoundLibraries {
  try {
    return findLibraries();
  } catch (error) {
    return { libraries: [], rejected: [(error as Error).message] };
  }
}

export function checkLibraries({ libraries, rejected }: FoundLibraries): Finding[] {
  // Prebuilt addons need no wrapper.
  if (portableMpis().length > 0 && builtMpis().length === 0) return [];
  const findings = libraries.map(({ title, wrapper }) => ok(`${title}, through ${wrapper}`));
  if (libraries.length > 0 && rejected.length === 0) return findings;
  // A compute node needs no compiler wrapper once an addon is built.
  const report = libraries.length + builtMpis().length === 0 ? fault : note;
  const text = [libraries.length > 0 ? 'Passed over:' : 'No usable MPI compiler wrapper.', ...rejected];
  return [
    ...findings,
    report(text.join('\n'), `to build addons, install what is missing:\n${howToInstall()}`),
  ];
}

function checkAddon(mpi: MpiName, library: Library | undefined): Finding[] {
  if (!existsSync(addonFile(mpi))) {
    if (portableMpis().includes(mpi))
      return [ok(`${portableFile(mpi)}, prebuilt for the ABI of ${MPIS[mpi].title}`)];
    if (!library) return [];
    // With another addon at hand, leaving this one out may have been a choice.
    const report = builtMpis().length === 0 ? fault : note;
    return [report(`${library.title} has no addon. Were install scripts blocked?`, buildCommand())];
  }
  const record = readRecord(mpi);
  const text = `${addonFile(mpi)}, for ${record ? `${record.library}, built with Node ${record.node}` : MPIS[mpi].title}`;
  if (!library || !record?.fingerprint || record.fingerprint === fingerprint(library)) return [ok(text)];
  return [note(`${text}\nThe sources, flags, Node or MPI have changed since.`, buildCommand())];
}

export function checkAddons({ libraries }: FoundLibraries): Finding[] {
  const findings = MPI_NAMES.flatMap((name) =>
    checkAddon(
      name,
      libraries.find(({ mpi }) => mpi === name),
    ),
  );
  return findings.length > 0
    ? findings
    : [fault(`None in ${addonFolder()}`, `with an MPI installed, ${buildCommand()}`)];
}

export function checkLaunchers(): Finding[] {
  const usable = availableMpis();
  const otherwise = usable.length > 0 ? howToLaunch(usable) : 'mend the fault that this report names';
  const addonOf = (mpi: MpiName): string =>
    basename(builtMpis().includes(mpi) ? addonFile(mpi) : portableFile(mpi));
  const seen = new Set<string>();
  // The shell finds only the first program of each name.
  const reachable = launchersOnPath().filter((file) => {
    const name = file.slice(file.lastIndexOf('/'));
    return !seen.has(name) && seen.add(name);
  });
  const findings = reachable.map(identifyLauncher).map(({ file, mpi, title, version }) => {
    if (!mpi) return note(`${file} belongs to neither MPICH nor Open MPI`, otherwise);
    const text = `${file} is of ${title} ${version}`;
    return usable.includes(mpi)
      ? ok(`${text} and takes ${addonOf(mpi)}`)
      : note(`${text}, which has no ${portableMpis().includes(mpi) ? 'library' : 'addon'}`, otherwise);
  });
  const [srun] = findPrograms('srun');
  if (srun && usable.length > 0) {
    findings.push(
      ok(`${srun} takes ${usable.map((mpi) => `${addonOf(mpi)} with --mpi=${MPIS[mpi].plugin}`).join(', ')}`),
    );
  }
  if (findings.length > 0) return findings;
  return [
    usable.length > 0
      ? ok('None on the PATH; start jobs with "npx napmpi run"')
      : note('None on the PATH', 'install an MPI, or load its module'),
  ];
}

function checkNamedMpi(): Finding[] {
  try {
    const mpi = namedMpi();
    if (!mpi) return [];
    if (availableMpis().includes(mpi)) return [ok(`NAPMPI_MPI chooses ${MPIS[mpi].title}`)];
    return [
      fault(`NAPMPI_MPI is ${mpi}, which cannot be used`, `unset it, or mend this: ${whyUnusable(mpi)}`),
    ];
  } catch (error) {
    return [fault((error as Error).message, 'correct it, or unset it')];
  }
}

function checkSharedMemory(): Finding[] {
  if (!existsSync('/dev/shm')) return [];
  const { bavail, bsize } = statfsSync('/dev/shm');
  const text = `/dev/shm has ${Math.floor((bavail * bsize) / 2 ** 20)} MiB free`;
  if (bavail * bsize > SMALL_SHARED_MEMORY) return [ok(text)];
  return [note(`${text}, too little for many ranks`, 'free some, or start the container with --shm-size=1g')];
}

export function checkMachine(): Finding[] {
  const { bun } = process.versions;
  const node = `${bun ? `Bun ${bun}` : `Node ${process.version}`} on ${process.platform} ${process.arch}`;
  const [major, minor] = process.versions.node.split('.').map(Number);
  const supported = major > 20 || (major === 20 && minor >= 3);
  return [
    supported ? ok(node) : fault(node, 'install Node 20.3 or later'),
    ...checkSharedMemory(),
    ...checkNamedMpi(),
  ];
}
