const fs = require('node:fs');
const { ParsedValue, MAX_FILE_BYTES, readJson, readText } = require('../../dist/files/index.js');
const { useScratch } = require('./scratch.js');

const scratch = useScratch();

describe('readText', () => {
  const text = '{"unit": "µs"}\nend\n';
  const utf16 = (content) => Buffer.from(content, 'utf16le');

  test.each([
    ['a BOM', `\uFEFF${text}`],
    ['CRLF', text.replaceAll('\n', '\r\n')],
    ['CR', text.replaceAll('\n', '\r')],
    ['UTF-16LE', utf16(text)],
    ['UTF-16LE and a BOM', utf16(`\uFEFF${text}`)],
    ['UTF-16BE', utf16(text).swap16()],
    ['UTF-16BE and a BOM', utf16(`\uFEFF${text}`).swap16()],
  ])('reads a file with %s', (_, content) => {
    expect(readText(scratch('text', content))).toBe(text);
  });

  test('names the file and the fault', () => {
    expect(() => readText(scratch('absent'))).toThrow(/absent: cannot read: there is no such file/);
    expect(() => readText(scratch('.'))).toThrow(/it is a folder/);
    expect(() => readText(scratch('old', Buffer.from('a\nµs', 'latin1')))).toThrow(/old: line 2 .* as UTF-8/);
    expect(() => readText(scratch('binary', 'a stray \0 in some text'))).toThrow(
      /binary: is not UTF-8 or UTF-16/,
    );
  });

  test('stops at the size limit', () => {
    fs.truncateSync(scratch('huge', ''), MAX_FILE_BYTES + 1);
    expect(() => readText(scratch('huge'))).toThrow(/larger than the limit of 32 MiB/);
  });
});

test.each([
  ['', /is empty/],
  ['{\n"formatVersion": 1,\n}', /not valid JSON at line 3/],
  ['[]', /the content must be an object, but is a list/],
  ['{}', /formatVersion is missing; .* set it to 1/],
  ['{"formatVersion": 2}', /formatVersion is 2, .* upgrade napmpi/],
])('readJson refuses %j', (content, message) => {
  expect(() => readJson(scratch('bad.json', content), 1)).toThrow(message);
});

describe('ParsedValue', () => {
  const root = new ParsedValue({ rows: [{ time: 1.5, name: '7', gap: null }] }, 'a.json');
  const [row] = root.get('rows').items();

  test('gives typed values', () => {
    expect(row.get('time').number({ above: 0, max: 1.5 })).toBe(1.5);
    expect(row.get('name').choice(['6', '7'])).toBe('7');
    expect(row.get('gap').optional()).toBeUndefined();
    expect(row.get('constructor').optional()).toBeUndefined();
  });

  test.each([
    [() => row.get('name').number(), 'name must be a number, but is the text "7"'],
    [() => row.get('time').integer(), 'time must be a whole number, but is 1.5'],
    [() => row.get('time').number({ above: 1.5 }), 'time must be a number above 1.5, but is 1.5'],
    [() => row.get('size').boolean(), 'size is missing; add it as true or false'],
    [() => row.only(['time', 'name']), 'gap is not a known field; use time, name'],
  ])('names file, field and cure (%#)', (read, message) => {
    expect(read).toThrow(`a.json: rows[0].${message}`);
  });
});
