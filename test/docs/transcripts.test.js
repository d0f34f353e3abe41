// Runs the commands of the docs' console blocks, and compares what they print. A js block that begins with a
// comment such as "// hello.mjs" is that file.
const { spawn } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { projectWith } = require('../install/project.js');
const { CLI, ROOT } = require('../install/support.js');
const { MPIS, finish } = require('../support/mpi.js');

const PAGES = [
  'README.md',
  'docs/tutorial/README.md',
  'docs/recipes/stencil.md',
  'docs/recipes/sweep.md',
  'docs/explanation/models.md',
];
/** Ends a line that is shown in part. */
const CUT = '…';

function run(cwd, mpi, command) {
  const [, variables, args] = /^((?:\w+=\S+ )*)(?:npx )?napmpi (.*)$/.exec(command);
  const env = {
    ...process.env,
    NAPMPI_MPI: mpi,
    ...Object.fromEntries(
      variables
        .split(' ')
        .filter(Boolean)
        .map((pair) => pair.split('=')),
    ),
  };
  return finish(
    spawn(process.execPath, [CLI, ...args.split(' ')], { cwd, env, stdio: ['ignore', 'pipe', 'pipe'] }),
  );
}

describe.each(PAGES)('%s', (name) => {
  const page = fs.readFileSync(path.join(ROOT, name), 'utf8');
  const files = [...page.matchAll(/^```js\n\/\/ (\S+\.m?js)\n([^]*?)^```/gm)].map((block) => block.slice(1));
  const transcripts = [...page.matchAll(/^```console\n\$ (.*)\n([^]*?)\n```/gm)].map((block) =>
    block.slice(1),
  );

  describe.each(files.length > 0 ? MPIS : [MPIS[0]])('%s', (mpi) => {
    const project = projectWith(Object.fromEntries(files));
    test.each(transcripts)('%s', async (command, shown) => {
      const { status, stdout, stderr } = await run(project, mpi, command);
      const isReport = shown.startsWith('napmpi: ');
      expect(isReport ? status !== 0 : status === 0 || stderr).toBe(true);
      const printed = isReport ? stderr : stdout;
      for (const line of shown.split('\n'))
        expect(`\n${printed}`).toContain(line.endsWith(CUT) ? `\n${line.slice(0, -1)}` : `\n${line}\n`);
    });
  });
});
