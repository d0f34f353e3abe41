// Compiles the addon against one library, with node-gyp.
import { spawn } from 'node:child_process';
import { type Hash, createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  readFileSync,
  readdirSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';
import { PACKAGE_ROOT, shellWord } from '../binding/cures.js';
import { addonFolder } from '../binding/select.js';
import { ask, outputOf } from '../launch/programs.js';
import { type Library, compiler } from './libraries.js';
import { findNodeGyp } from './node-gyp.js';
import { localNodeDir } from './node-headers.js';
import { precompileIn, removePrecompiled } from './precompile.js';

// Login nodes have many cores, and limits on each user's memory.
const MAX_JOBS = 8;
/** What make prints as it starts on a file. */
const FILE_BEGUN = /^ *CXX\(target\).*\n/gm;

export interface Compilation {
  /** Compiles everything, and not only what has changed. */
  readonly fresh: boolean;
  /** Links no MPI, and makes the loader too. */
  readonly portable: boolean;
}

function sourceFiles(): string[] {
  const names = readdirSync(join(PACKAGE_ROOT, 'native'), { recursive: true, encoding: 'utf8' });
  return names.filter((name) => /\.(cc|h)$/.test(name)).sort();
}

function hashOfCompileFlags({ title, compileFlags }: Library): Hash {
  const { CPPFLAGS, CXXFLAGS } = process.env;
  const node = [process.versions.modules, process.arch];
  return createHash('sha256')
    .update(JSON.stringify([title, compileFlags, node, CPPFLAGS, CXXFLAGS]))
    .update(readFileSync(join(PACKAGE_ROOT, 'binding.gyp')));
}

/** A hash of all that a build depends on. Unlike file times, it survives copying and checking out. */
export function fingerprint(library: Library): string {
  const hash = hashOfCompileFlags(library).update(JSON.stringify([library.linkFlags, process.env.LDFLAGS]));
  for (const name of sourceFiles())
    hash.update(name).update(readFileSync(join(PACKAGE_ROOT, 'native', name)));
  return hash.digest('hex');
}

/** Each MPI keeps its objects in a folder of its own. Links keep spaces in paths away from make. */
function prepareFolder(library: Library, { fresh, portable }: Compilation): string {
  const folder = join(process.env.NAPMPI_ADDON_DIR ? addonFolder() : PACKAGE_ROOT, 'build', library.mpi);
  if (fresh) rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  const links = {
    native: join(PACKAGE_ROOT, 'native'),
    'node-addon-api': dirname(require.resolve('node-addon-api')),
  };
  for (const [name, target] of Object.entries(links)) {
    rmSync(join(folder, name), { force: true });
    symlinkSync(target, join(folder, name));
  }
  const variables = {
    mpi_cflags: library.compileFlags.map(shellWord),
    // Before glibc 2.34, MPI's flags are what brings librt.
    mpi_libraries: portable ? ['-lrt'] : library.linkFlags.map(shellWord),
    portable: Number(portable),
  };
  writeFileSync(join(folder, 'mpi.gypi'), JSON.stringify({ variables }));
  rmSync(join(folder, 'binding.gyp'), { force: true });
  writeFileSync(join(folder, 'binding.gyp'), readFileSync(join(PACKAGE_ROOT, 'binding.gyp')));
  const tools = [
    ask([...compiler(), '--version']).stdout,
    readFileSync(require.resolve('node-addon-api/napi.h')),
  ];
  precompileIn(join(folder, 'build'), hashOfCompileFlags(library).update(tools.join()).digest('hex'));
  return folder;
}

/** The user's flags come last, so -ffast-math and -Ofast, which would spoil sums, must be undone after them. */
export function withStandardArithmetic({
  CXXFLAGS = '',
  LDFLAGS = '',
}: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return {
    CXXFLAGS: CXXFLAGS && `${CXXFLAGS} -fno-fast-math -fno-trapping-math`,
    LDFLAGS: LDFLAGS && `${LDFLAGS} -O3 -fno-fast-math`,
  };
}

/** Returns the addon's file. The loader is beside it. */
export async function compile(
  library: Library,
  compilation: Compilation,
  tell: (state: string) => void,
): Promise<string> {
  const gyp = [findNodeGyp(), 'configure', 'build', '--loglevel=error'];
  const cwd = prepareFolder(library, compilation);
  const nodeDir = localNodeDir();
  const jobs = process.env.JOBS || String(Math.min(availableParallelism(), MAX_JOBS));
  const make = spawn(process.execPath, [...gyp, '--jobs', jobs], {
    cwd,
    env: {
      ...process.env,
      ...withStandardArithmetic(process.env),
      ...(nodeDir && { npm_config_nodedir: nodeDir }),
    },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const total = sourceFiles().filter((name) => name.endsWith('.cc')).length - Number(!compilation.portable);
  const output = await outputOf(make, (text) => {
    const begun = text.match(FILE_BEGUN)?.length;
    if (begun) tell(`file ${begun} of ${total}`);
  });
  const inCheckout = existsSync(join(PACKAGE_ROOT, 'lib'));
  if (!inCheckout) removePrecompiled(join(cwd, 'build'));
  if (make.exitCode === 0) return join(cwd, 'build', 'Release', 'napmpi.node');
  const headers = nodeDir
    ? ''
    : " Node's headers are not beside Node; if they cannot be downloaded, set npm_config_nodedir to a folder that has them in include/node.";
  throw new Error(
    `${output.replace(FILE_BEGUN, '')}\nThe addon for ${library.title} did not build. ` +
      `It needs a C++20 compiler (set CXX to choose one), make and python3.${headers}`,
  );
}
