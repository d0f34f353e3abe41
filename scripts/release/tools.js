// Runs other programs for the release, and gets them from conda-forge.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { findPrograms } = require('../../dist/launch/programs.js');

const ROOT = path.join(__dirname, '..', '..');
const WORK = path.join(ROOT, 'build', 'release');

/** Returns what the program printed on standard output. */
function run(file, args, options = {}) {
  const stdio = ['ignore', 'pipe', 'inherit'];
  return execFileSync(file, args, { cwd: ROOT, encoding: 'utf8', stdio, maxBuffer: 2 ** 26, ...options });
}

function emptyFolder(folder) {
  fs.rmSync(folder, { recursive: true, force: true });
  fs.mkdirSync(folder, { recursive: true });
  return folder;
}

/** The folder of an environment with these packages. It is made once, and kept under build/. */
function condaEnvironment(packages, { withDependencies = true } = {}) {
  const prefix = path.join(WORK, 'conda', packages.join('+').replace(/[^\w.+-]/g, '-'));
  const complete = path.join(prefix, '.complete');
  if (fs.existsSync(complete)) return prefix;
  const [micromamba] = findPrograms('micromamba');
  if (!micromamba) throw new Error('it needs micromamba on the PATH, to get the compilers and MPICH');
  console.error(`release: getting ${packages.join(', ')}`);
  fs.rmSync(prefix, { recursive: true, force: true });
  const flags = ['--quiet', '--yes', '--override-channels', '--channel', 'conda-forge'];
  run(micromamba, [
    'create',
    ...flags,
    ...(withDependencies ? [] : ['--no-deps']),
    '--prefix',
    prefix,
    ...packages,
  ]);
  fs.writeFileSync(complete, '');
  return prefix;
}

/** A package of an environment as it was downloaded: with its licences, and with no path of this machine. */
function unpacked(prefix, name) {
  const meta = path.join(prefix, 'conda-meta');
  const record = fs
    .readdirSync(meta)
    .filter((file) => file.endsWith('.json'))
    .map((file) => JSON.parse(fs.readFileSync(path.join(meta, file), 'utf8')))
    .find((candidate) => candidate.name === name);
  if (fs.existsSync(record.extracted_package_dir)) return record.extracted_package_dir;
  throw new Error(`micromamba's cache has lost ${name}; remove ${prefix}, and run this again`);
}

function patchelf(...args) {
  run(path.join(condaEnvironment(['patchelf']), 'bin', 'patchelf'), args);
}

module.exports = { ROOT, WORK, condaEnvironment, emptyFolder, patchelf, run, unpacked };
