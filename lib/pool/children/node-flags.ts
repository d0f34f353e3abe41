import { flagsToRun } from '../../launch/typescript.js';

/** These say what Node is to run, or take a port. */
const OF_THIS_PROCESS =
  /^(-e|-p|-pe|-i|--(eval|print|interactive|input-type|inspect[\w-]*|test[\w-]*|watch[\w-]*))(=|$)/;

/** A child gets its rank's flags, such as a heap limit or a loader, and those that it needs to load the file. */
export function nodeFlagsFor(file: string): string[] {
  let isKept = true;
  // A word that is no flag is the value of the one before.
  const inherited = process.execArgv.filter(
    (word) => (isKept = word.startsWith('-') ? !OF_THIS_PROCESS.test(word) : isKept),
  );
  const needed = flagsToRun(file);
  return [...inherited.filter((flag) => !needed.includes(flag)), ...needed];
}
