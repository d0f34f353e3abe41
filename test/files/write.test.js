const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { checkWritable, writeText } = require('../../dist/files/index.js');
const { useScratch } = require('./scratch.js');

const scratch = useScratch();

test('creates missing folders and leaves only the file', () => {
  checkWritable(scratch('a/b/c.txt'));
  expect(fs.readdirSync(scratch('a/b'))).toEqual([]);
  writeText(scratch('a/b/c.txt'), 'new');
  expect(fs.readdirSync(scratch('a/b'))).toEqual(['c.txt']);
  expect(fs.readFileSync(scratch('a/b/c.txt'), 'utf8')).toBe('new');
});

test('writes through a link and keeps permissions', () => {
  fs.chmodSync(scratch('private', 'old'), 0o600);
  fs.symlinkSync(scratch('private'), scratch('link'));
  writeText(scratch('link'), 'new');
  expect(fs.readFileSync(scratch('private'), 'utf8')).toBe('new');
  expect(fs.statSync(scratch('private')).mode & 0o777).toBe(0o600);
});

test('keeps the old file when the disk fills up', () => {
  const file = scratch('precious', 'old');
  const write = fs.writeFileSync;
  const spy = jest.spyOn(fs, 'writeFileSync').mockImplementation((target) => {
    write(target, 'ne');
    throw Object.assign(new Error('ENOSPC'), { code: 'ENOSPC' });
  });
  expect(() => writeText(file, 'new')).toThrow(/precious: cannot write: the disk is full/);
  spy.mockRestore();
  expect(fs.readFileSync(file, 'utf8')).toBe('old');
  expect(fs.readdirSync(scratch('.')).filter((name) => name.endsWith('.tmp'))).toEqual([]);
});

test('finds bad paths before there is anything to write', () => {
  expect(() => checkWritable(scratch('.'))).toThrow(/it is a folder/);
  expect(() => checkWritable(`${scratch('plain', '')}/x`)).toThrow(/is a file, not a folder/);
  expect(() => checkWritable('')).toThrow(/the path is empty/);
});

test.each(['-', '/dev/stdout'])('%s is standard output', (file) => {
  const program = 'require(process.argv[1]).writeText(process.argv[2], "text")';
  const args = ['-e', program, require.resolve('../../dist/files/index.js'), file];
  expect(execFileSync(process.execPath, args, { encoding: 'utf8' })).toBe('text');
});
