// Runs named checks one after another, and reports each.
const { spawnSync } = require('node:child_process');

/** Returns all that the command printed. Throws unless it ends in time, and fails exactly if `fails`. */
function run([file, ...args], { fails = false, seconds = 120, ...options } = {}) {
  const { status, stdout, stderr, error } = spawnSync(file, args, {
    encoding: 'utf8',
    timeout: seconds * 1000,
    ...options,
  });
  const output = `${stdout ?? ''}${stderr ?? ''}`;
  if (!error && (status !== 0) === fails) return output;
  throw new Error(`${[file, ...args].join(' ')}: ${error?.message ?? `status ${status}`}\n${output}`);
}

/** Returns whether the check passed. A failure sets the exit status. */
function step(name, check) {
  try {
    check();
    console.log(`ok      ${name}`);
    return true;
  } catch (error) {
    console.log(`FAILED  ${name}\n${error.message}`);
    process.exitCode = 1;
    return false;
  }
}

module.exports = { run, step };
