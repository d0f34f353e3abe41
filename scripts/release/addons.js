// Compiles the portable addons with compilers whose C library is glibc 2.17.
const path = require('node:path');
const { loaderFile, portableFile } = require('../../dist/binding/addon-files.js');
const { shellWord } = require('../../dist/binding/cures.js');
const { findPrograms } = require('../../dist/launch/programs.js');
const { WORK, condaEnvironment, patchelf, run } = require('./tools.js');

const ARCHITECTURES = {
  x64: { platform: 'linux-64', triple: 'x86_64-conda-linux-gnu' },
  arm64: { platform: 'linux-aarch64', triple: 'aarch64-conda-linux-gnu' },
};

/** Newer libraries keep the ABI of these. Their headers are the same for both architectures. */
const HEADERS = { mpich: 'mpich=4.0.2=h846660c_100', openmpi: 'openmpi=4.1.4=ha1ae619_102' };

/** What every runtime and MPI supplies. All else must be glibc's, or weak. */
const FROM_THE_PROCESS = /^(napi_|P?MPIR?_|ompi_)/;

/** The path of one of the tools that make code for this architecture, such as g++. */
function tool(arch, name) {
  const { platform, triple } = ARCHITECTURES[arch];
  const prefix = condaEnvironment([`gxx_impl_${platform}=14.3`, `sysroot_${platform}=2.17`]);
  return path.join(prefix, 'bin', `${triple}-${name}`);
}

/** The linker lets an addon use a function that glibc 2.17 lacks, and it would then fail to load there. */
function requireOldGlibc(arch, file) {
  const symbols = run(tool(arch, 'nm'), ['--dynamic', '--undefined-only', file]).match(/(?<= U )\S+/g);
  const missing = symbols.filter((name) => !name.includes('@GLIBC_') && !FROM_THE_PROCESS.test(name));
  if (missing.length > 0)
    throw new Error(`${file} needs ${missing.join(', ')}, which glibc 2.17 lacks; see old-glibc.h`);
}

/** Returns the files of both addons and their loader. */
function buildAddons(arch) {
  const folder = path.join(WORK, `linux-${arch}`);
  const compiler = [...findPrograms('ccache').slice(0, 1), tool(arch, 'g++')];
  const env = {
    ...process.env,
    NAPMPI_ADDON_DIR: folder,
    npm_config_arch: arch,
    CXX: compiler.map(shellWord).join(' '),
    CPPFLAGS: '',
    CXXFLAGS: `-include ${shellWord(path.join(__dirname, 'old-glibc.h'))} -ffunction-sections -fdata-sections`,
    LDFLAGS: '-static-libstdc++ -static-libgcc -Wl,--exclude-libs,ALL,--gc-sections,--as-needed -s',
  };
  for (const [mpi, headers] of Object.entries(HEADERS)) {
    const NAPMPI_MPI_PREFIX = condaEnvironment([headers], { withDependencies: false });
    run(process.execPath, ['scripts/build-native.js', '--portable', mpi], {
      env: { ...env, NAPMPI_MPI_PREFIX },
    });
  }
  const files = [loaderFile(folder), ...Object.keys(HEADERS).map((mpi) => portableFile(mpi, folder))];
  for (const file of files) {
    // The compiler adds a run path into its own environment.
    patchelf('--remove-rpath', file);
    requireOldGlibc(arch, file);
  }
  return files;
}

module.exports = { ARCHITECTURES, buildAddons, tool };
