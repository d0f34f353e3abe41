// The reference is structuredClone. Jest's sandbox has classes of its own, so the cases run in a plain process.
const { spawnSync } = require('node:child_process');

const program = require.resolve('./cases.js');
let run;
beforeAll(() => (run = spawnSync(process.execPath, [program], { encoding: 'utf8', timeout: 60_000 })));

test.each(require(program).names)('%s', (name) => {
  expect(run.stdout.includes(`passed: ${name}\n`) ? '' : `failed: ${run.stderr}`).toBe('');
});
