// A root file system that has Node, npm and a shell, and no compiler, MPI or network.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { findPrograms } = require('../../dist/launch/programs.js');

const TOOLS = ['base64', 'bash', 'env', 'sh', 'sleep'].map((name) => [name, findPrograms(name)[0]]);
const PROGRAMS = { ...Object.fromEntries(TOOLS), node: process.execPath };
/** Parts of glibc that Node itself may not need. */
const GLIBC = ['libdl.so.2', 'libm.so.6', 'libpthread.so.0', 'librt.so.1', 'libnss_files.so.2'];

function librariesOfPrograms() {
  const listing = execFileSync('ldd', Object.values(PROGRAMS), { encoding: 'utf8' });
  const files = listing.match(/\/\S+(?= \(0x)/g);
  const libc = path.dirname(files.find((file) => file.endsWith('/libc.so.6')));
  return [...new Set([...files, ...GLIBC.map((name) => path.join(libc, name)).filter(fs.existsSync)])];
}

/** The arguments with which bwrap runs a command there. `folders` are writable, and keep their paths. */
function bareRoot(folders, env) {
  const npm = path.join(fs.realpathSync(findPrograms('npm')[0]), '..', '..');
  return [
    ...[
      '--unshare-all',
      '--die-with-parent',
      '--clearenv',
      '--proc',
      '/proc',
      '--dev',
      '/dev',
      '--tmpfs',
      '/tmp',
    ],
    ...[
      '--ro-bind',
      '/sys',
      '/sys',
      '--ro-bind',
      npm,
      '/usr/lib/node_modules/npm',
      '--symlink',
      'usr/bin',
      '/bin',
    ],
    ...[...librariesOfPrograms(), '/etc/hosts'].flatMap((file) => ['--ro-bind', file, file]),
    ...Object.entries(PROGRAMS).flatMap(([name, file]) => ['--ro-bind', file, `/usr/bin/${name}`]),
    ...['npm', 'npx'].flatMap((name) => [
      '--symlink',
      `../lib/node_modules/npm/bin/${name}-cli.js`,
      `/usr/bin/${name}`,
    ]),
    ...folders.flatMap((folder) => ['--bind', folder, folder]),
    ...Object.entries({ PATH: '/usr/bin', HOME: '/tmp', ...env }).flatMap((pair) => ['--setenv', ...pair]),
  ];
}

module.exports = { bareRoot };
