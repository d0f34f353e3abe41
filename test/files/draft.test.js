const { execFileSync, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const { join } = require('node:path');
const { Draft, writeAtomically } = require('../../dist/files/draft.js');
const { useScratch } = require('./scratch.js');

const scratch = useScratch();
const DRAFT_MODULE = require.resolve('../../dist/files/draft.js');
const OWN_PIDS = ['--map-root-user', '--pid', '--fork'];
const testIf = (condition) => (condition ? test : test.skip);
const isRoot = process.getuid() === 0;

const save = (file, text) => writeAtomically(file, (descriptor) => fs.writeFileSync(descriptor, text));
const textOf = (file) => fs.readFileSync(file, 'utf8');
const drafts = () => fs.readdirSync(folder).filter((name) => name.startsWith('.'));

let folder;
const at = (name) => join(folder, name);
beforeEach(() => void (folder = fs.mkdtempSync(scratch('draft'))));
afterEach(() => jest.restoreAllMocks());

/** Runs `code` in another process, which has the module's exports and starts in the folder. */
function inChild(code, wrapper = []) {
  const start = `const { Draft, writeAtomically } = require(${JSON.stringify(DRAFT_MODULE)});`;
  const [file, ...args] = [...wrapper, process.execPath, '-e', start + code];
  execFileSync(file, args, { cwd: folder, timeout: 20_000 });
}

test('a chain of links whose end is yet to be made stays a chain of links', () => {
  fs.mkdirSync(at('deep/er'), { recursive: true });
  fs.symlinkSync('deep/er', at('short'));
  fs.symlinkSync('short/../end', at('second'));
  fs.symlinkSync(at('second'), at('first'));
  save(at('first'), 'new');
  expect(textOf(at('deep/end'))).toBe('new');
  expect([fs.readlinkSync(at('first')), fs.readlinkSync(at('second'))]).toEqual([
    at('second'),
    'short/../end',
  ]);
  fs.symlinkSync('circle', at('circle'));
  expect(() => save(at('circle'), 'new')).toThrow(/ELOOP/);
});

test('the draft of a private file is private from the start', () => {
  fs.writeFileSync(at('secret'), 'old', { mode: 0o600 });
  expect(fs.statSync(new Draft(at('secret')).path).mode & 0o777).toBe(0o600);
});

test.each(['a longer text', 'x'])('hard links all show the new contents: %s', (text) => {
  fs.writeFileSync(at('one'), 'old', { mode: 0o640 });
  fs.linkSync(at('one'), at('two'));
  const write = fs.writeSync;
  const seen = new Set();
  jest.spyOn(fs, 'writeSync').mockImplementation((...args) => {
    seen.add(textOf(at('one')));
    return write(...args);
  });
  save(at('one'), text);
  expect([textOf(at('one')), textOf(at('two'))]).toEqual([text, text]);
  expect(fs.statSync(at('one'))).toMatchObject({ nlink: 2, mode: 0o100640 });
  expect([...seen].filter((each) => each !== 'old')).toEqual([text]);
  expect(drafts()).toEqual([]);
});

test('hard links all keep the old contents if the new ones do not fit', () => {
  fs.writeFileSync(at('one'), 'old');
  fs.linkSync(at('one'), at('two'));
  const draft = new Draft(at('one'));
  fs.writeFileSync(draft.path, 'a longer text');
  const write = fs.writeSync;
  jest.spyOn(fs, 'writeSync').mockImplementation((descriptor, buffer, offset, length, position) => {
    if (position > 4) throw new Error('ENOSPC');
    return write(descriptor, buffer, offset, 1, position);
  });
  expect(() => draft.commit()).toThrow('ENOSPC');
  expect([textOf(at('one')), textOf(at('two')), fs.statSync(at('one')).nlink]).toEqual(['old', 'old', 2]);
});

testIf(isRoot)('the owner stays, whether root saves or a member of the group', () => {
  fs.writeFileSync(at('shared'), 'old');
  fs.chownSync(at('shared'), 1234, 2345);
  fs.chmodSync(at('shared'), 0o660);
  const owned = { uid: 1234, gid: 2345, mode: 0o100660, nlink: 1 };
  save(at('shared'), 'by root');
  expect(fs.statSync(at('shared'))).toMatchObject(owned);

  fs.chmodSync(scratch('.'), 0o755);
  fs.chmodSync(folder, 0o777);
  inChild(`process.setgid(2345); process.setuid(1235);
    writeAtomically('shared', (descriptor) => fs.writeSync(descriptor, 'by a member'));`);
  expect(fs.statSync(at('shared'))).toMatchObject(owned);
  expect([textOf(at('shared')), drafts()]).toEqual(['by a member', []]);
});

test('the contents are synced before the rename, and the folder after it', () => {
  const synced = [];
  jest.spyOn(fs, 'fsyncSync').mockImplementation((descriptor) => {
    synced.push({ isFolder: fs.fstatSync(descriptor).isDirectory(), isRenamed: fs.existsSync(at('file')) });
  });
  save(at('file'), 'new');
  expect(synced).toEqual([
    { isFolder: false, isRenamed: false },
    { isFolder: true, isRenamed: true },
  ]);
});

test("a dead process's draft is removed, and a live one's is not", () => {
  const live = new Draft(at('live'));
  inChild(`new Draft('dead')`);
  expect(drafts()).toHaveLength(2);
  save(at('file'), 'new');
  expect(drafts().map(at)).toEqual([live.path]);
});

testIf(spawnSync('unshare', [...OWN_PIDS, 'true']).status === 0)(
  'a draft from another PID namespace stays until it has lain for a week',
  () => {
    const live = new Draft(at('live'));
    inChild(`new Draft('container')`, ['unshare', ...OWN_PIDS]);
    save(at('file'), 'new');
    expect(drafts()).toHaveLength(2);
    jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 8 * 24 * 3600 * 1000);
    save(at('file'), 'new');
    expect(drafts().map(at)).toEqual([live.path]);
  },
);

test('the names that saves read do not grow with the folder', () => {
  for (let index = 0; index < 3000; index++) fs.writeFileSync(at(`step${index}`), '');
  const listing = jest.spyOn(fs, 'readdirSync');
  for (let index = 0; index < 24; index++) new Draft(at('file')).discard();
  expect(listing).toHaveBeenCalledTimes(2);
});
