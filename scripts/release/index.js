// Builds the tarballs of napmpi and napmpi-mpich into release/. The compilers and MPICH come from conda-forge.
const fs = require('node:fs');
const path = require('node:path');
const { Command } = require('commander');
const { choice, list } = require('../../dist/cli/options.js');
const { ARCHITECTURES, buildAddons } = require('./addons.js');
const { bundleDependencies } = require('./dependencies.js');
const { stageMpich } = require('./mpich.js');
const { ROOT, WORK, emptyFolder, run } = require('./tools.js');

const RELEASE = path.join(ROOT, 'release');

/** What `npm pack` would take from the checkout, with the prebuilt addons. */
function stageNapmpi(folder, architectures) {
  const [{ files }] = JSON.parse(run('npm', ['pack', '--dry-run', '--json', '--ignore-scripts']));
  for (const file of files) fs.cpSync(path.join(ROOT, file.path), path.join(folder, file.path));
  for (const arch of architectures) {
    const prebuilds = path.join(folder, 'prebuilds', `linux-${arch}`);
    for (const file of buildAddons(arch)) fs.cpSync(file, path.join(prebuilds, path.basename(file)));
  }
  const manifest = require('../../package.json');
  const shipped = {
    ...manifest,
    scripts: { install: manifest.scripts.install },
    dependencies: bundleDependencies(path.join(folder, 'dist'), manifest.dependencies),
    files: undefined,
    devDependencies: undefined,
  };
  fs.writeFileSync(path.join(folder, 'package.json'), `${JSON.stringify(shipped, null, 2)}\n`);
}

function pack(name, stage) {
  const cwd = emptyFolder(path.join(WORK, name));
  stage(cwd);
  const tarball = run('npm', ['pack', '--silent', '--pack-destination', RELEASE], { cwd }).trim();
  console.log(path.relative('.', path.join(RELEASE, tarball)));
}

function main() {
  const names = Object.keys(ARCHITECTURES);
  const { arch } = new Command('npm run release --')
    .option('--arch <list>', 'the architectures to prebuild for', list(choice(names)), names)
    .parse()
    .opts();
  if (`${process.platform}-${process.arch}` !== 'linux-x64')
    throw new Error('it runs only on Linux for x86-64');
  emptyFolder(RELEASE);
  pack('napmpi', (folder) => stageNapmpi(folder, arch));
  pack('napmpi-mpich', stageMpich);
}

try {
  main();
} catch (error) {
  console.error(`release: ${error.message}`);
  process.exitCode = 1;
}
