import { Command } from 'commander';

/** What each file in commands/ exports. */
export interface CommandModule {
  /** Adds the command's options and action. */
  define(command: Command): void;
}

const COMMANDS: Record<string, string> = {
  run: 'start a program on several ranks, with the right launcher and flags',
  doctor: 'check the MPI libraries, launchers and addons on this machine',
  bench: 'time the algorithms against the MPI library',
  explain: "show one rank's steps and messages in an algorithm",
  model: 'predict times from machine parameters',
  fit: 'measure machine parameters (under mpiexec)',
  tune: "measure the best choice for 'auto' at each size (under mpiexec)",
  checkpoint: "tell what a pool's checkpoint holds, or export its results",
  plot: 'draw results and models as SVGs and an HTML report',
};

/** Runs the command line. Only the chosen command is loaded, since every rank of a job runs this. */
export async function main(args: string[]): Promise<void> {
  const program = new Command('napmpi').description('Real MPI for Node').enablePositionalOptions();
  const chosen = args[0] === 'help' ? args[1] : args[0];
  try {
    for (const [name, summary] of Object.entries(COMMANDS)) {
      const command = program.command(name).description(summary);
      if (name === chosen) ((await import(`./commands/${name}.js`)) as CommandModule).define(command);
    }
    await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    const showStack = process.env.NAPMPI_DEBUG === '1' || !(error instanceof Error);
    console.error(`napmpi ${chosen}:`, showStack ? error : error.message);
    process.exit(1);
  }
}
