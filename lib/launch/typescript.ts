/** Lets ranks run TypeScript, through tsx. Node's own support begins with 22, and covers only part of the language. */
import { readFileSync } from 'node:fs';
import nodeModule from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import threads from 'node:worker_threads';
import { PACKAGE_ROOT } from '../binding/package-root.js';

/** Unlike `require`, it keeps the optional packages out of a user's bundle, and finds them from there. */
const fromPackage = nodeModule.createRequire(join(PACKAGE_ROOT, 'dist', 'launch', 'typescript.js'));
const urlOf = (module: string): string => pathToFileURL(fromPackage.resolve(module)).href;
const urlOfSource = (source: string): string => `data:text/javascript,${encodeURIComponent(source)}`;

/** tsx makes CommonJS of a .ts file unless its package says otherwise, and that cannot await at the top. */
function awaitsAtTop(file: string): boolean {
  const source = readFileSync(file, 'utf8');
  if (!source.includes('await')) return false;
  const { transformSync } = fromPackage('esbuild') as typeof import('esbuild');
  try {
    transformSync(source, { loader: 'ts', format: 'cjs' });
    return false;
  } catch (error) {
    return (error as Error).message.includes('Top-level await');
  }
}

function requireTsx(file: string): void {
  if (!('register' in nodeModule))
    throw new Error(
      `${file} is TypeScript, which needs Node 20.6 or later. Update Node, or compile it with tsc.`,
    );
  try {
    for (const name of ['tsx', 'esbuild']) fromPackage.resolve(name);
  } catch (cause) {
    throw new Error(
      `${file} is TypeScript, which needs the optional packages tsx and esbuild. Install them, or compile it with tsc.`,
      { cause },
    );
  }
}

/** The flags with which node can run this file: none for JavaScript, and none under Bun. */
export function flagsToRun(file: string): string[] {
  if (!/\.[cm]?ts$/.test(file) || process.versions.bun) return [];
  requireTsx(file);
  const asModules = file.endsWith('.mts') || (file.endsWith('.ts') && awaitsAtTop(file));
  const literal = (module: string): string => JSON.stringify(urlOf(module));
  const hooks = `import { register } from "node:module"; register(${literal('./typescript-hooks.js')});`;
  const workers =
    'import { isMainThread } from "node:worker_threads"; ' +
    `if (!isMainThread) await (await import(${literal('./typescript-workers.js')})).registerTsx();`;
  const preloads = [
    ...(asModules ? [urlOfSource(hooks)] : []),
    urlOf('tsx'),
    ...('isInternalThread' in threads ? [] : [urlOfSource(workers)]),
  ];
  return ['--enable-source-maps', ...preloads.map((url) => `--import=${url}`)];
}
