// Builds one addon for each installed MPI, into addons/<name>.node.
const { execFileSync, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');

const root = path.join(__dirname, '..');
for (const name of process.argv.length > 2 ? process.argv.slice(2) : ['mpich', 'openmpi']) {
  const shown = spawnSync(`mpicc.${name}`, ['-show'], { encoding: 'utf8' });
  if (shown.status !== 0) continue;
  const flags = shown.stdout.trim().split(/\s+/).slice(1);
  const folder = path.join(root, 'build', name);
  fs.mkdirSync(folder, { recursive: true });
  for (const link of ['native', 'binding.gyp']) {
    if (!fs.existsSync(path.join(folder, link))) fs.symlinkSync(`../../${link}`, path.join(folder, link));
  }
  const env = {
    ...process.env,
    NAPMPI_CXXFLAGS: flags.filter((flag) => flag.startsWith('-I')).join(' '),
    NAPMPI_LDFLAGS: flags.filter((flag) => !flag.startsWith('-I')).join(' '),
  };
  const gyp = [require.resolve('node-gyp/bin/node-gyp.js'), 'configure', 'build', '-j', 'max', '--silent'];
  gyp.push(`--nodedir=${path.join(process.execPath, '..', '..')}`);
  execFileSync(process.execPath, gyp, { cwd: folder, env, stdio: 'inherit' });
  fs.mkdirSync(path.join(root, 'addons'), { recursive: true });
  fs.rmSync(path.join(root, 'addons', `${name}.node`), { force: true });
  fs.copyFileSync(path.join(folder, 'build/Release/napmpi.node'), path.join(root, 'addons', `${name}.node`));
}
