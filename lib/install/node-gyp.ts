// napmpi does not depend on node-gyp, since few users compile and npm brings its own.
import { existsSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { attempt } from '../attempt.js';
import { findPrograms } from '../launch/programs.js';

const SCRIPT = 'node-gyp/bin/node-gyp.js';

/** The script of the project's node-gyp, or else of the package manager's, or of one on the PATH. */
export function findNodeGyp(): string {
  const onPath = (name: string): string[] => findPrograms(name).map((file) => realpathSync(file));
  const npms = [
    join(process.execPath, '../../lib/node_modules/npm'),
    ...onPath('npm').map((cli) => dirname(dirname(cli))),
  ];
  const script = [
    attempt(() => require.resolve(SCRIPT)),
    process.env.npm_config_node_gyp,
    ...npms.map((npm) => join(npm, 'node_modules', SCRIPT)),
    ...onPath('node-gyp'),
  ].find((file) => file?.endsWith('.js') && existsSync(file));
  if (script) return script;
  throw new Error(
    'Compiling the addon needs node-gyp, and npm is not here to lend its own. Install node-gyp.',
  );
}
