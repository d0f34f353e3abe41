import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import { MPI_NAMES, type MpiName, outerLaunch } from '../../binding/launcher.js';
import { saveMissingBytecode } from '../../install/bytecode.js';
import { unpinned, withPrelude } from '../../launch/same-conditions.js';
import { launchCommand, preferredMpi } from '../../launch/command.js';
import { waitInForeground } from '../../launch/foreground.js';
import { findPrograms } from '../../launch/programs.js';
import { flagsToRun } from '../../launch/typescript.js';
import { prepareTrace, recoverTrace } from '../../profile/parts.js';
import { choice, integer } from '../options.js';

const MAX_RANKS = 2 ** 20;

interface Flags {
  ranks: number;
  mpi?: MpiName;
  launcherArg?: string[];
  nodeArg?: string[];
  profile?: boolean;
  trace?: string;
}

function collect(word: string, earlier: string[] = []): string[] {
  return [...earlier, word];
}

function isScript(file: string): boolean {
  try {
    const found = require.resolve(file);
    // Not a shell script, as pnpm puts in node_modules/.bin, nor a compiled program.
    return /\.[cm]?[jt]s$/.test(found) || !/^(#!(?!.*node)|.ELF)/.test(readFileSync(found, 'latin1'));
  } catch {
    return false;
  }
}

/** A script for Node, or else a command. Checked here, since otherwise every rank would print the same stack. */
function findProgram(name: string, nodeArgs: readonly string[]): string[] {
  const script = resolve(name);
  if (isScript(script)) return [process.execPath, ...flagsToRun(script), ...nodeArgs, script];
  const [command] = [...findPrograms(`node_modules/.bin/${name}`), ...findPrograms(name)];
  if (!command) throw new Error(`cannot find the script ${script}, nor a command "${name}"`);
  if (nodeArgs.length > 0) {
    throw new Error(`--node-arg needs a script, but ${name} is a command; put the flags in NODE_OPTIONS`);
  }
  return [command];
}

/** The flags as the variables that rank 0 reads. */
function profiling({ profile, trace }: Flags): NodeJS.ProcessEnv {
  if (trace !== undefined && /\.[cm]?[jt]s$/.test(trace))
    throw new Error(`--trace would overwrite ${trace}; give it a file of its own, as in --trace trace.json`);
  if (trace !== undefined) prepareTrace(trace);
  return { ...(profile && { NAPMPI_PROFILE: '1' }), ...(trace && { NAPMPI_TRACE: resolve(trace) }) };
}

async function run(name: string, args: string[], flags: Flags): Promise<void> {
  const { ranks, launcherArg = [], nodeArg = [] } = flags;
  const outer = outerLaunch();
  if (outer) {
    throw new Error(`${outer.launcher} has already started ranks; use either it or napmpi run, not both`);
  }
  const program = [...findProgram(name, nodeArg), ...args];
  const mpi = flags.mpi ?? preferredMpi();
  const command = launchCommand(ranks, withPrelude(mpi, program), mpi);
  saveMissingBytecode();
  const env = { ...unpinned(launcherArg), ...command.env, ...profiling(flags) };
  const job = spawn(command.file, [...launcherArg, ...command.args], { env, stdio: 'inherit' });
  process.exitCode = (await waitInForeground(job)).status;
  const recovery = env.NAPMPI_TRACE && recoverTrace(env.NAPMPI_TRACE);
  if (recovery) console.error(`napmpi: ${recovery}`);
}

export function define(command: Command): void {
  command
    .argument(
      '<script>',
      'what each rank runs: a script in JavaScript or TypeScript, or a command such as npm',
    )
    .argument('[args...]', "the program's own arguments")
    .requiredOption('-n, --ranks <count>', 'how many ranks to start', integer(1, MAX_RANKS))
    .option(
      '--mpi <name>',
      `${MPI_NAMES.join(' or ')} (default: NAPMPI_MPI, or else the first that is found, openmpi before mpich)`,
      choice(MPI_NAMES),
    )
    .option('--launcher-arg <word>', 'one more argument for mpiexec; may be repeated', collect)
    .option('--node-arg <word>', 'one more argument for node; may be repeated', collect)
    .option('--profile', 'print where the time went, at the end')
    .option('--trace <file>', "write every call to a file, for Perfetto or 'napmpi plot'")
    .passThroughOptions()
    .action(run);
}
