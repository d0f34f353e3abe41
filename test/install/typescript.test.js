const { execFile } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { useScratch } = require('../files/scratch.js');
const { MPIS } = require('../support/mpi.js');
const { CLI } = require('./support.js');

const scratch = useScratch();

// An enum, a parameter property and `using` cannot just be stripped, and the interface moves the lines.
const HELPER = `export interface Unused {
  field: number;
}
export enum Factor { Two = 2 }
export class Scale {
  constructor(private readonly by: number) {}
  of(value: number): number {
    if (value < 0) throw new RangeError('negative');
    return this.by * value;
  }
}
`;

const program = (helper, total) => `import { type Comm, init } from 'napmpi';
import { Factor, Scale } from '${helper}';
const world: Comm = init();
{
  using copy = world.dup();
  const total: number = ${total};
  if (copy.rank === 0) console.log('total ' + new Scale(Factor.Two).of(total));
}
world.barrier();
if (world.rank === 1) new Scale(1).of(-1);
`;

const AWAITED = '(await copy.iallreduce(Int32Array.of(3)))[0]';

/** Runs one of these files on two ranks. */
function runProject(name, files) {
  const folder = scratch(`${name} project`);
  fs.mkdirSync(path.join(folder, 'node_modules'), { recursive: true });
  fs.symlinkSync(path.join(__dirname, '..', '..'), path.join(folder, 'node_modules', 'napmpi'));
  for (const [file, text] of Object.entries({ 'package.json': '{}', ...files }))
    fs.writeFileSync(path.join(folder, file), text);
  const args = [CLI, 'run', '-n', '2', '--mpi', MPIS[name.length % MPIS.length], name];
  return new Promise((resolve) =>
    execFile(
      process.env.NAPMPI_TEST_NODE ?? process.execPath,
      args,
      { cwd: folder, timeout: 60_000 },
      (_, stdout, stderr) => resolve({ folder, stdout, stderr }),
    ),
  );
}

test.concurrent.each([
  ['app.mts', 'helper.ts', program('./helper.ts', AWAITED)],
  ['awaiting.ts', 'helper.ts', program('./helper.js', AWAITED)],
  ['common.ts', 'helper.ts', program('./helper', 'copy.allreduce(__dirname ? 3 : 0)')],
])(
  'napmpi run takes %s in a package of no type, with stack traces into the source',
  async (name, helper, source) => {
    const { folder, stdout, stderr } = await runProject(name, { [name]: source, [helper]: HELPER });
    expect(stderr).toContain(`${path.join(folder, helper)}:8:26`);
    expect(stderr).toContain(`${path.join(folder, name)}:10:`);
    expect(stdout).toContain('total 12\n');
  },
);

test.concurrent.each(['threads.ts', 'threads.mts'])(
  '%s starts a worker thread from a .ts file',
  async (name) => {
    const job = await runProject(name, {
      'helper.ts': HELPER,
      'worker.ts': `import { parentPort } from 'node:worker_threads';
      import { Factor, Scale } from './helper.js';
      parentPort!.postMessage(new Scale(Factor.Two).of(5));`,
      [name]: `import { Worker } from 'node:worker_threads';
      import { init } from 'napmpi';
      const world = init();
      new Worker('./worker.ts').on('message', (value: number) => {
        const total = world.allreduce(value);
        if (world.rank === 0) console.log(total);
      });`,
    });
    expect(job).toMatchObject({ stdout: '20\n', stderr: '' });
  },
);
