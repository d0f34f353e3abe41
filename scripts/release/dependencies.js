// Puts the small dependencies inside the package. Their packages take 1.5 MB, and the code that runs a tenth of that.
const fs = require('node:fs');
const path = require('node:path');
const { buildSync } = require('esbuild');
const { licencesOf } = require('../bundle-vega.js');
const { ROOT } = require('./tools.js');

const BUNDLED = ['cli-progress', 'commander', 'minizlib', 'papaparse'];

/** Makes the files in this dist/ require copies in its vendor/. Returns the dependencies that are left. */
function bundleDependencies(dist, dependencies) {
  const outdir = path.join(dist, 'vendor');
  const { metafile } = buildSync({
    absWorkingDir: ROOT,
    entryPoints: Object.fromEntries(BUNDLED.map((name) => [name, require.resolve(name)])),
    outdir,
    platform: 'node',
    target: 'node20',
    bundle: true,
    minifyWhitespace: true,
    metafile: true,
    logLevel: 'error',
  });
  fs.writeFileSync(path.join(outdir, 'licences.txt'), licencesOf(metafile));
  const call = new RegExp(`require\\(["'](${BUNDLED.join('|')})["']\\)`, 'g');
  for (const name of fs.readdirSync(dist, { recursive: true }).filter((file) => file.endsWith('.js'))) {
    const file = path.join(dist, name);
    const vendor = path.relative(path.dirname(file), outdir);
    fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace(call, `require("./${vendor}/$1.js")`));
  }
  return Object.fromEntries(Object.entries(dependencies).filter(([name]) => !BUNDLED.includes(name)));
}

module.exports = { bundleDependencies };
