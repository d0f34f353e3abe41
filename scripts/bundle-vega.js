// Vega's packages take 39 MB, and the part that `napmpi plot` runs takes less than one.
const { readFileSync, readdirSync } = require('node:fs');
const { join } = require('node:path');
const { buildSync } = require('esbuild');

const root = join(__dirname, '..');

function licenceOf(folder) {
  const { name, version, license, author } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const file = readdirSync(folder).find((entry) => /^licen[sc]e/i.test(entry));
  if (!file && !license) throw new Error(`${name} states no licence, so it cannot be bundled`);
  const text = file ? readFileSync(join(folder, file), 'utf8') : `${license}, by ${author?.name ?? author}`;
  return `${name} ${version}\n\n${text.trim()}\n`;
}

/** The licences of all packages that went into one of esbuild's bundles. */
function licencesOf(metafile) {
  const folders = Object.keys(metafile.inputs).flatMap(
    (file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? [],
  );
  const licences = [...new Set(folders)].sort().map((folder) => licenceOf(join(root, folder)));
  return licences.join('\n-----\n\n');
}

/** lib/plot/vega.ts with all that it imports, and their licences, by their names in dist/. */
function bundleVega() {
  const { outputFiles, metafile } = buildSync({
    absWorkingDir: root,
    entryPoints: ['lib/plot/vega.ts'],
    // The variants for Node would add an HTTP client and look for a native canvas.
    platform: 'browser',
    format: 'cjs',
    target: 'node20',
    bundle: true,
    minify: true,
    legalComments: 'none',
    banner: { js: '// Vega and Vega-Lite. Their licences are in vega-licences.txt.' },
    metafile: true,
    write: false,
    logLevel: 'error',
  });
  return { 'plot/vega.js': outputFiles[0].text, 'plot/vega-licences.txt': licencesOf(metafile) };
}

module.exports = { bundleVega, licencesOf };
