// A snippet that imports nothing gets all of napmpi's names, and those of ./context.mts.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const { tmpdir } = require('node:os');
const path = require('node:path');
const { buildSync } = require('esbuild');
const napmpi = require('../../dist/index.js');
const { MPIS, launch } = require('../support/mpi.js');
const { BUILD, inTurn, strictProblems } = require('../support/typescript.js');

const root = path.join(__dirname, '..', '..');
const folder = path.join(BUILD, 'snippets');
// These pages have tests of their own.
const APART = ['mixed-jobs.md', 'testing.md'];
const pages = fs
  .readdirSync(path.join(root, 'docs'), { recursive: true })
  .filter(
    (name) => name.endsWith('.md') && !name.startsWith('reference') && !APART.includes(path.basename(name)),
  )
  .map((name) => `docs/${name}`);

const context = fs.readFileSync(path.join(__dirname, 'context.mts'), 'utf8');
const IMPORTS = `import { ${Object.keys(napmpi)} } from 'napmpi';
import { ${context.match(/(?<=^export const )\w+/gm)} } from './context.mjs';`;

/** Writes each of a page's snippets to a file that is named after its line. */
function extract(page) {
  const text = fs.readFileSync(path.join(root, page), 'utf8');
  const blocks = [...text.matchAll(/^```[jt]s\n([^]*?)^```$/gm)];
  // One that imports a relative path is a file of lib/. transcripts.test.js runs those that name their file.
  return blocks
    .filter(([, code]) => !code.includes("from '../") && !/^\/\/ \S+\.mjs\n/.test(code))
    .map(({ 1: code, index }) => {
      const line = text.slice(0, index).split('\n').length;
      const file = path.join(folder, `${path.parse(page).name}-${line}.mts`);
      fs.writeFileSync(file, code.startsWith('import') ? code : `${IMPORTS}\n{\n${code}}\n`);
      return file;
    });
}

fs.rmSync(folder, { recursive: true, force: true });
fs.mkdirSync(folder, { recursive: true });
const contextFile = path.join(folder, 'context.mts');
fs.writeFileSync(contextFile, context);
const snippets = pages.flatMap(extract);

test('the snippets compile under --strict', () => {
  expect(snippets.filter((file) => file.includes('concepts-')).length).toBeGreaterThan(5);
  expect(strictProblems(snippets)).toBe('');
});

const needsMpi = (file) => /from 'napmpi(\/pool|\/data)?'/.test(fs.readFileSync(file, 'utf8'));
const moduleOf = (file) => file.replace(/mts$/, 'mjs');
buildSync({ entryPoints: [contextFile, ...snippets], outdir: folder, outExtension: { '.js': '.mjs' } });

test.each(snippets.filter((file) => !needsMpi(file)).map((file) => path.basename(file)))(
  '%s runs',
  (name) => {
    const { status, stderr } = spawnSync(process.execPath, [moduleOf(name)], {
      cwd: folder,
      encoding: 'utf8',
    });
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  },
);

test.each(MPIS)('the others run on three ranks of %s, and leave no message behind', async (mpi) => {
  const modules = snippets.filter(needsMpi).map(moduleOf);
  const cwd = fs.mkdtempSync(path.join(tmpdir(), 'napmpi-snippets-'));
  const job = await launch(mpi, 3, inTurn(modules), { cwd }).finally(() =>
    fs.rmSync(cwd, { recursive: true }),
  );
  expect(job.status === 0 && !job.stderr.includes('never received') ? '' : job.stderr).toBe('');
  expect(job.stdout.match(/^ran /gm)).toHaveLength(modules.length);
});
