// Builds the addon with ASan and UBSan, and runs the property tests and other programs of ranks on it.
// Needs GCC on Linux. FUZZ_RUNS and FUZZ_SEED steer the property tests.
const { execFileSync, spawnSync } = require('node:child_process');
const path = require('node:path');

const root = path.join(__dirname, '..');
process.env.NAPMPI_ADDON_DIR = path.join(root, 'build', 'sanitized');
const { builtMpis } = require('../dist/binding/select.js');
const { launchCommand } = require('../dist/launch/command.js');

// Node's own library has no type information for the vptr check.
const FLAGS = '-fsanitize=address,undefined -fno-sanitize=vptr -fno-sanitize-recover=all';
const PROGRAMS = [
  ['failure/fuzz-addon.ranks.js', 1],
  ['failure/fuzz-api.ranks.js', 1],
  ['failure/fuzz-api.ranks.js', 2],
  ['failure/mismatch.ranks.js', 2],
  ['failure/limits.ranks.js', 2],
  ['reductions/allreduce.ranks.js', 3],
];

/** Node is not built with ASan, so its runtime has to be loaded first, with the library whose throw it wraps. */
function preloads() {
  const locate = (name) => String(execFileSync('g++', [`-print-file-name=${name}`])).trim();
  return ['libasan.so', 'libstdc++.so'].map(locate).join(':');
}

function passes(mpi, [program, ranks]) {
  const variables = [
    `LD_PRELOAD=${preloads()}`,
    // Node and MPI free little at exit, and Node handles SIGSEGV itself.
    'ASAN_OPTIONS=detect_leaks=0:handle_segv=0:allocator_may_return_null=1',
    'UBSAN_OPTIONS=print_stacktrace=1',
  ];
  const command = ['env', ...variables, process.execPath, path.join(root, 'test', program)];
  const { file, args, env } = launchCommand(ranks, command, mpi);
  const { status, stdout, stderr } = spawnSync(file, args, { env, encoding: 'utf8', timeout: 600_000 });
  console.log(`${status === 0 ? 'clean ' : 'FAILED'}  ${mpi}, ${ranks} × ${program}`);
  if (status !== 0) console.log(stdout + stderr);
  return status === 0;
}

const wanted = process.argv.slice(2);
const build = spawnSync(process.execPath, [path.join(__dirname, 'build-native.js'), ...wanted], {
  env: { ...process.env, CXXFLAGS: `${FLAGS} -O1 -g1 -fno-omit-frame-pointer`, LDFLAGS: FLAGS },
  stdio: 'inherit',
});
const clean =
  build.status === 0 &&
  (wanted.length > 0 ? wanted : builtMpis())
    .flatMap((mpi) => PROGRAMS.map((program) => passes(mpi, program)))
    .every(Boolean);
process.exitCode = clean ? 0 : 1;
