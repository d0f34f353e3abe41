import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

function holdsOurHeaders(prefix: string): boolean {
  const file = join(prefix, 'include', 'node', 'node_version.h');
  const major = existsSync(file) && /NODE_MAJOR_VERSION (\d+)/.exec(readFileSync(file, 'utf8'))?.[1];
  return major === process.versions.node.split('.')[0];
}

/** The folder whose include/node fits the running Node, if any. Clusters often cannot download headers. */
export function localNodeDir(): string | undefined {
  const prefix = dirname(dirname(process.execPath));
  const ofNpmPackage = join(prefix, 'node_modules', `node-${process.platform}-${process.arch}`);
  return [process.env.npm_config_nodedir, prefix, ofNpmPackage].find((dir) => dir && holdsOurHeaders(dir));
}
