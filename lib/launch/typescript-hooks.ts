/** Registered before tsx, this makes every .ts and .mts file an ES module, whatever its package says. */
import { readFileSync } from 'node:fs';
import type { LoadHook, ResolveHook } from 'node:module';

const isTypeScript = (url: string): boolean => /^file:[^?#]*\.m?ts($|[?#])/.test(url);

export const resolve: ResolveHook = async (specifier, context, next) => {
  const found = await next(specifier, context);
  return isTypeScript(found.url) ? { ...found, format: 'module' } : found;
};

/** Yarn's Plug'n'Play ignores the format that was resolved, and takes a program of unknown kind for CommonJS. */
export const load: LoadHook = async (url, context, next) => {
  const loaded = await next(url, context);
  if (!isTypeScript(url) || loaded.format === 'module') return loaded;
  return { ...loaded, format: 'module', source: loaded.source ?? readFileSync(new URL(url)) };
};
