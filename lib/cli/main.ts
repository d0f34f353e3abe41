import { Command } from 'commander';

/** What each file in commands/ exports. */
export interface CommandModule {
  /** Adds the command's options and action. */
  define(command: Command): void;
}

const COMMANDS: Record<string, string> = {
  run: 'Starts a program on several ranks, with the right launcher and flags.',
  doctor: 'Checks the MPI libraries, launchers and addons on this machine.',
  bench: "Times napmpi's algorithms against the MPI library's own.",
  explain: "Shows one rank's steps and messages in an algorithm.",
  model: "Predicts the algorithms' times from a machine's parameters.",
  fit: "Measures a machine's parameters. Start it with mpiexec.",
  tune: "Measures the best algorithm at each size, for 'auto'. Start it with mpiexec.",
  checkpoint: "Tells what a pool's checkpoint holds, or exports its results.",
  plot: 'Draws results, models or a trace as a web page.',
};

/** Runs the command line. Only the chosen command is loaded, since every rank of a job runs this. */
export async function main(args: string[]): Promise<void> {
  const program = new Command('napmpi')
    .description('napmpi is MPI for Node. A rank is one process of a job, and a node is one machine.')
    .helpOption('-h, --help', 'Shows this help.')
    .helpCommand('help [command]', "Shows a command's help.")
    .enablePositionalOptions();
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
