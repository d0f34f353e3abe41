import { realProcess } from '../process.js';

/** Runs a step in which a library reads these variables. One that the user has set is left as it is. */
export function withVariables<T>(variables: Readonly<Record<string, string>>, step: () => T): T {
  const unset = Object.entries(variables).filter(([name]) => realProcess.env[name] === undefined);
  Object.assign(realProcess.env, Object.fromEntries(unset));
  try {
    return step();
  } finally {
    for (const [name] of unset) Reflect.deleteProperty(realProcess.env, name);
  }
}
