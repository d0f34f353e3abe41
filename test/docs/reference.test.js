const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const napmpi = require('../../dist/index.js');
const { MpiFile } = require('../../dist/mpi/io/file.js');
const { Window } = require('../../dist/mpi/one-sided/window.js');
const { REFERENCE, renderReference } = require('../../scripts/api-reference/index.js');

const DOCS = path.dirname(REFERENCE);

test('the API reference is current, and has an example of each call; if not, run npm run docs', () => {
  const pages = fs
    .readdirSync(REFERENCE)
    .map((name) => [name, fs.readFileSync(path.join(REFERENCE, name), 'utf8')]);
  expect(Object.fromEntries(pages)).toEqual(renderReference());
});

test("the README's picture is what its command draws", () => {
  const file = path.join(DOCS, '..', 'build', 'nap.svg');
  execFileSync(process.execPath, [
    require.resolve('../../bin/napmpi.js'),
    'explain',
    '--rank',
    '1',
    '--svg',
    file,
  ]);
  expect(fs.readFileSync(path.join(DOCS, 'explanation', 'nap.svg'), 'utf8')).toBe(
    fs.readFileSync(file, 'utf8'),
  );
});

test('the table for mpi4py users names only what exists', () => {
  const table = fs.readFileSync(path.join(DOCS, 'recipes', 'from-mpi4py.md'), 'utf8');
  const ours = table.split('\n').map((line) => line.split('|')[2] ?? '');
  const called = ours.flatMap((cell) => [...cell.matchAll(/(\w+)\(/g)].map((match) => match[1]));
  const { CartComm, Group, Message, PersistentAllreduce, PersistentRequest, Request } = napmpi;
  const classes = [
    CartComm,
    Group,
    napmpi.InterComm,
    Message,
    PersistentAllreduce,
    PersistentRequest,
    Request,
    Window,
    MpiFile,
  ];
  expect(called.length).toBeGreaterThan(50);
  expect(
    called.filter(
      (name) =>
        !(name in napmpi) && !(name in CartComm) && !classes.some(({ prototype }) => name in prototype),
    ),
  ).toEqual([]);
});
