// A call is in a profile only if it reports itself, so a new one could be forgotten.
const { readFileSync, readdirSync } = require('node:fs');
const { join } = require('node:path');
const ts = require('typescript');
const { useScratch } = require('../files/scratch.js');
const { MPIS, launch } = require('../support/mpi.js');
const { PROGRAMS, readTrace } = require('./support.js');

const scratch = useScratch();
const DECLARATIONS = join(__dirname, '../../dist/mpi');
/** These involve no other rank, or are recorded as `await`. */
const UNRECORDED = [
  'choice',
  'group',
  'remoteGroup',
  'compare',
  'coordsOf',
  'rankAt',
  'shift',
  'then',
  'catch',
  'finally',
];

const isPublicMethod = (member) =>
  ts.isMethodDeclaration(member) && ts.isIdentifier(member.name) && ts.getCombinedModifierFlags(member) === 0;

function methodsByClass() {
  const classes = readdirSync(DECLARATIONS, { recursive: true })
    .filter((file) => file.endsWith('.d.ts'))
    .map((file) => readFileSync(join(DECLARATIONS, file), 'utf8'))
    .flatMap((text) => ts.createSourceFile('', text, ts.ScriptTarget.Latest, true).statements)
    .filter(ts.isClassDeclaration);
  const namesOf = ({ members }) => members.filter(isPublicMethod).map(({ name }) => name.text);
  const isSeen = (name) => !UNRECORDED.includes(name);
  return Object.fromEntries(classes.map((each) => [each.name.text, namesOf(each).filter(isSeen)]));
}

test('every public method is recorded once, under its own name', async () => {
  const env = { NAPMPI_TRACE: scratch('every.json') };
  const args = [PROGRAMS, 'everyMethod', JSON.stringify(methodsByClass())];
  const { status, stdout, stderr } = await launch(MPIS[0], 2, args, { env });
  expect({ status, stderr }).toMatchObject({ status: 0 });
  const called = JSON.parse(stdout);
  expect(called).toEqual(
    expect.arrayContaining(['isend', 'neighborAlltoall', 'disconnect', 'merge', 'put', 'readAt', 'run']),
  );
  const recorded = readTrace(env.NAPMPI_TRACE)
    .calls(0)
    .map(({ name }) => name.replace('allreduce.', ''));
  // The program also waits for the requests that it gets.
  const [first, ...rest] = recorded.slice(recorded.indexOf('createGrid') + 1);
  expect([first, ...rest.filter((name) => name !== 'wait')]).toEqual(called);
});
