// Makes dist/ from what tsc has written to build/ts/.
// The modules that `require('napmpi')` loads are joined into one file. Every rank of a job loads
// them at once, and opening a hundred files takes several times as long as running them.
// Each joined module's own file then points into the bundle, so there is still one instance of it.
const { existsSync, mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } = require('node:fs');
const { dirname, join, relative } = require('node:path');
const { buildSync } = require('esbuild');
const { bundleVega } = require('./bundle-vega.js');

const lib = join(__dirname, '..', 'lib');
const compiled = join(__dirname, '..', 'build', 'ts');
const dist = join(__dirname, '..', 'dist');
// As deep as the modules, so that their relative paths still hold.
const bundle = join(dist, 'bundle', 'core.js');
const options = {
  absWorkingDir: lib,
  platform: 'node',
  target: 'node20',
  logLevel: 'error',
  banner: { js: "'use strict';" },
};
const external = ['mpi/lazy.ts', 'mpi/lazy-chapters.ts', 'profile/register.ts'].flatMap((name) =>
  readFileSync(join(lib, name), 'utf8').match(/(?<=require\(')[^']+/g),
);
const joining = { ...options, bundle: true, external, outfile: bundle };
const inspecting = { format: 'esm', metafile: true, write: false };

/** What dist/ is to hold, by name. */
const files = new Map();
for (const name of readdirSync(compiled, { recursive: true })) {
  const source = name.replace(/\.(js|d\.ts)$/, '.ts');
  // tsc keeps the output of sources that are gone.
  if (source !== name && existsSync(join(lib, source)))
    files.set(name, readFileSync(join(compiled, name), 'utf8'));
}
for (const [name, text] of Object.entries(bundleVega())) files.set(name, text);

const sources = Object.keys(
  buildSync({ ...joining, ...inspecting, entryPoints: ['index.ts'] }).metafile.inputs,
);
for (const source of sources) {
  if (/^export \* /m.test(readFileSync(join(lib, source), 'utf8')))
    throw new Error(`lib/${source} must name its exports: the bundle would lose those of an export *`);
}
const { outputs } = buildSync({ ...options, ...inspecting, entryPoints: sources, outdir: '.' }).metafile;

// A module's exports are made only when its own file asks for them.
const lines = Object.entries(outputs).map(([module, { exports }], index) => [
  `import * as m${index} from './${module}';`,
  `case '${module}': return { ${exports.map((name) => `${name}: m${index}.${name}`).join(', ')} };`,
]);
// One function for all modules, since each function adds to every rank's start-up.
const [imports, cases] = [0, 1].map((part) => lines.map((line) => line[part]).join('\n'));
const contents = `${imports}\nexport function exportsOf(module) { switch (module) {\n${cases}\n} }`;
const joined = buildSync({ ...joining, write: false, stdin: { contents, resolveDir: lib } });
files.set(relative(dist, bundle), joined.outputFiles[0].text);

for (const [module, { exports }] of Object.entries(outputs)) {
  const file = join(dist, module);
  const folder = `./${relative(dirname(file), dirname(bundle))}`;
  const core = `require('${folder}/bytecode.js').core() ?? require('${folder}/core.js')`;
  // The second line never runs; `import` finds the names in it.
  files.set(
    module,
    `module.exports = (${core}).exportsOf('${module}');\n` +
      `0 && (module.exports = { ${exports.join(', ')} });\n`,
  );
}

// The pool starts a child after each crash. Of the public API it needs only the codec, and the core would add half of Node's start-up time.
const standalone = (entry) =>
  buildSync({ ...options, bundle: true, write: false, ...entry }).outputFiles[0].text;
const codec = "export * from './serializer.js'; export * from './deserializer.js';";
files.set(
  'pool/children/codec.js',
  standalone({ stdin: { contents: codec, resolveDir: join(lib, 'serialization') } }),
);
files.set(
  'pool/children/child-main.js',
  standalone({
    entryPoints: ['pool/children/child-main.ts'],
    external: ['../index.js', '../../index.js'],
  }).replace(/require\("[./]+\/index\.js"\)/g, 'require("./codec.js")'),
);

// Programs may be running from dist/, so only what has changed is touched.
for (const [name, text] of files) {
  const file = join(dist, name);
  mkdirSync(dirname(file), { recursive: true });
  if (!existsSync(file) || readFileSync(file, 'utf8') !== text) writeFileSync(file, text);
}
for (const name of readdirSync(dist, { recursive: true })) {
  if (/\.(js|ts)$/.test(name) && !files.has(name)) rmSync(join(dist, name));
}
