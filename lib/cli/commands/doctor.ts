import type { Command } from 'commander';
import { outerLaunch } from '../../binding/launcher.js';
import { plural } from '../../format.js';
import { saveMissingBytecode } from '../../install/bytecode.js';
import {
  checkAddons,
  checkLaunchers,
  checkLibraries,
  checkMachine,
  lookForLibraries,
} from '../doctor/checks.js';
import { explainChoices, launchableMpis } from '../doctor/choices.js';
import { type Finding, formatFinding } from '../doctor/finding.js';
import { tryTwoRanks } from '../doctor/trial.js';
import { decimal } from '../options.js';

async function examine({ timeout }: { timeout: number }): Promise<void> {
  const outer = outerLaunch();
  if (outer) throw new Error(`it starts ranks itself; run it without ${outer.launcher}`);
  let faults = 0;
  const show = (title: string, findings: Finding[]): void => {
    if (findings.length === 0) return;
    faults += findings.filter(({ level }) => level === 'FAULT').length;
    console.log([title, ...findings.map(formatFinding), ''].join('\n'));
  };
  saveMissingBytecode();
  const libraries = lookForLibraries();
  show('Machine', checkMachine());
  show('Compiler wrappers', checkLibraries(libraries));
  show('Addons', checkAddons(libraries));
  show('Launchers', checkLaunchers());
  show('Chosen', explainChoices());
  const trials: Finding[] = [];
  for (const mpi of launchableMpis()) trials.push(await tryTwoRanks(mpi, timeout));
  show('Two ranks', trials);
  console.log(faults === 0 ? 'No faults.' : `${plural(faults, 'fault')}.`);
  process.exitCode = faults === 0 ? 0 : 1;
}

export function define(command: Command): void {
  command
    .option('--timeout <seconds>', 'Limits the time of each trial of two ranks.', decimal(0.1, 3600), 30)
    .action(examine);
}
