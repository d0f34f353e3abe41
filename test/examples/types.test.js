const fs = require('node:fs');
const path = require('node:path');
const { strictProblems } = require('../support/typescript.js');

const examples = path.join(__dirname, '..', '..', 'examples');
const PROGRAMS = [
  path.join(__dirname, 'program.mts'),
  path.join(__dirname, '..', 'pool', 'program.mts'),
  path.join(__dirname, '..', 'serialization', 'program.mts'),
  ...fs
    .readdirSync(examples, { recursive: true })
    .filter((name) => name.endsWith('.mts'))
    .map((name) => path.join(examples, name)),
];

test("a user's strict program compiles against the package, and its misuses do not", () => {
  expect(strictProblems(PROGRAMS)).toBe('');
});
