import { realProcess } from '../process.js';

type Variables = Readonly<Record<string, string>>;

/** Runs a step in which a library reads these variables, and then puts back what they were. */
export function overridingVariables<T>(variables: Variables, step: () => T): T {
  const { env } = realProcess;
  const before = Object.keys(variables).map((name) => [name, env[name]] as const);
  Object.assign(env, variables);
  try {
    return step();
  } finally {
    for (const [name, value] of before) {
      if (value === undefined) Reflect.deleteProperty(env, name);
      else env[name] = value;
    }
  }
}

/** The same, but a variable that the user has set is left as it is. */
export function withVariables<T>(variables: Variables, step: () => T): T {
  const unset = Object.entries(variables).filter(([name]) => realProcess.env[name] === undefined);
  return overridingVariables(Object.fromEntries(unset), step);
}
