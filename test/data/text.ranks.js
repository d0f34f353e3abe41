const assert = require('node:assert/strict');
const { readFileSync, readdirSync } = require('node:fs');
const { pathToFileURL } = require('node:url');
const { gunzipSync, gzipSync } = require('node:zlib');
const Papa = require('papaparse');
const { readCsv, readLines, writeLines } = require('napmpi/data');
const { cases } = require('../support/cases.js');
const { joined, refuses, seeded, withFiles } = require('./support.js');

const utf16 = (text) => Buffer.from(text, 'utf16le');
const ENCODERS = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(`\ufeff${text}`),
  (text) => utf16(`\ufeff${text}`),
  (text) => utf16(`\ufeff${text}`).swap16(),
];

const serialLines = (text) => (text === '' ? [] : text.replace(/(\r\n|\r|\n)$/, '').split(/\r\n|\r|\n/));
const serialRows = (text) =>
  Papa.parse(text.replace(/\r\n?/g, '\n'), { header: true, delimiter: ',', skipEmptyLines: 'greedy' }).data;

/**
 * Calls `check` with lists of files in which the cut after rank 0 falls at each byte of `bytes` in turn.
 * Files of blank lines before or after it move the cut.
 */
function atEveryCut(world, { put }, bytes, header, check) {
  const path = put('cut', bytes);
  const parts = Math.max(2, world.size);
  for (let cut = 0; cut <= bytes.length; cut++) {
    const lead = Math.max(0, Math.ceil((bytes.length - parts * cut) / (parts - 1)));
    const trail = parts * (lead + cut) - lead - bytes.length;
    const pad = (count) => put(`pad-${count}`, header + '\n'.repeat(count));
    check([pad(lead), path, pad(trail)], lead, trail);
  }
}

// U+0A0D and U+0D0A hold the bytes of line ends in UTF-16.
const LINES = 'a\r\n\r\né€😀\r\u0a0d\u0d0a\n\n\r\r\n\ufefflast';
const TABLE = 'k,v\r\n"a\r\nb,c\n","""\n"\n\n😀,5" pipe\r"\n\n1,2\n",""\n"x,y\n""z"",w",é';

const CLEAN = 'city,temp,note\nOslo,1.5,"a, b"\nZürich,-2,"say ""hi""\nagain"\nLima,20,\n';
const ROWS = [
  { city: 'Oslo', temp: '1.5', note: 'a, b' },
  { city: 'Zürich', temp: '-2', note: 'say "hi"\nagain' },
  { city: 'Lima', temp: '20', note: '' },
];
const written = (options) => Papa.unparse(ROWS, options);
const SAVED = {
  'a byte-order mark': `\ufeff${CLEAN}`,
  'UTF-16': utf16(`\ufeff${written({ delimiter: '\t' })}`),
  'UTF-16 without a mark': utf16(CLEAN),
  'UTF-16 with the high byte first': utf16(`\ufeff${CLEAN}`).swap16(),
  semicolons: written({ delimiter: ';' }),
  tabs: written({ delimiter: '\t' }),
  bars: written({ delimiter: '|' }),
  'every cell in quotes': written({ quotes: true, delimiter: ';' }),
  CRLF: CLEAN.replaceAll('\n', '\r\n'),
  CR: CLEAN.replaceAll('\n', '\r'),
  'no last newline': CLEAN.slice(0, -1),
  'empty rows': `\n${CLEAN.replace('Lima', '\n  \n,,\n"","",""\nLima')},,\n\n`,
  'a title': `Weather\n${CLEAN}`,
  'a title with a comma': `Weather, by city\n${written({ delimiter: ';' })}`,
  "a spreadsheet's title": `Weather,,\n,,\n${CLEAN}`,
  notes: `Exported,2024-05-01\n# by station\n\n${CLEAN}`,
  "Excel's line for the delimiter": `sep=;\n${written({ delimiter: ';' })}`,
  spaces: CLEAN.replace('city,temp,', 'city , temp,\u00a0').replace('Oslo,1.5,', ' Oslo , 1.5, '),
  'an empty last column': Papa.unparse(ROWS.map((row) => ({ ...row, '': '' }))),
  gzip: gzipSync(CLEAN),
  'gzip of UTF-16': gzipSync(utf16(`\ufeffWeather\n\n${CLEAN}`)),
  'gzip in several members': Buffer.concat(
    [CLEAN.slice(0, 20), '', CLEAN.slice(20)].map((text) => gzipSync(text)),
  ),
};

const MANY = Array.from({ length: 20_000 }, (_, index) => `${index},row é ${index * 7919}\n`).join('');
const latin1 = (text) => Buffer.from(text, 'latin1');

cases(module, {
  'every cut of a text gives the lines of a serial split': withFiles((world, files) => {
    for (const encode of ENCODERS) {
      atEveryCut(world, files, encode(LINES), '', (paths, lead, trail) => {
        const expected = [...Array(lead).fill(''), ...serialLines(LINES), ...Array(trail).fill('')];
        assert.deepEqual(joined(world, readLines(world, paths)), expected);
      });
    }
  }),

  "every cut of a table gives a serial parser's rows": withFiles((world, files) => {
    assert.equal(serialRows(TABLE).length, 4);
    for (const encode of [ENCODERS[0], ENCODERS[2]]) {
      atEveryCut(world, files, encode(TABLE), 'k,v\n', (paths) =>
        assert.deepEqual(joined(world, readCsv(world, paths)), serialRows(TABLE)),
      );
    }
  }),

  'random tables come back as they were written': withFiles((world, { put }) => {
    const random = seeded(world.size);
    const pieces = ['"', '""', ',', '\n', '\n', ' ', 'a', 'é', '😀', 'x,y\n'];
    const cell = (most) => Array.from({ length: random(most) }, () => pieces[random(pieces.length)]).join('');
    for (let trial = 0; trial < 60; trial++) {
      // The last tables have cells that are longer than a read, and than a rank's share.
      const most = trial < 57 ? 8 : 100_000;
      const rows = Array.from({ length: 1 + random(5) }, () => ({ k: `${cell(most)}k`, v: cell(most) }));
      const path = put('random.csv', ENCODERS[trial % 4](Papa.unparse(rows)));
      assert.deepEqual(joined(world, readCsv(world, path)), rows);
    }
  }),

  'long files are shared evenly, and can be read again or in part': withFiles((world, { put }) => {
    const text = MANY.replaceAll('\n', '\r\n');
    for (const encode of ENCODERS) {
      const lines = readLines(world, pathToFileURL(put('long', encode(text))));
      const [first] = lines;
      assert.equal(first, [...lines][0]);
      assert.deepEqual(joined(world, lines), serialLines(text));
      assert.ok(Math.abs(([...lines].length * world.size) / 20_000 - 1) < 0.15);
    }
    const zipped = Array.from({ length: world.size }, (_, index) => put(`${index}.gz`, gzipSync(text)));
    assert.deepEqual([...readLines(world, zipped)], serialLines(text));
    const empty = [put('empty', ''), put('mark', '\ufeff'), put('empty.gz', gzipSync(''))];
    assert.deepEqual([...readLines(world, empty), ...readLines(world, [])], []);
  }),

  'files as people save them give the rows of a clean one': withFiles((world, { put }) => {
    for (const [name, contents] of Object.entries({ clean: CLEAN, ...SAVED })) {
      const path = put(`${name}.csv`, contents);
      assert.deepEqual(joined(world, readCsv(world, path)), ROWS, name);
      const chosen = ROWS.map(({ note, city }) => ({ NOTE: note, city }));
      assert.deepEqual(joined(world, readCsv(world, path, { columns: ['NOTE', 'city'] })), chosen, name);
    }
  }),

  'options and unusual headers': withFiles((world, { put }) => {
    const rows = (text, options) => joined(world, readCsv(world, put('t.csv', text), options));
    assert.deepEqual(rows('1;2,5\n3;4,5\n', { names: ['a', 'b'], delimiter: ';', columns: ['b'] }), [
      { b: '2,5' },
      { b: '4,5' },
    ]);
    assert.deepEqual(rows('x\ty\n1\t2', { names: ['a', 'b'], skip: 1 }), [{ a: '1', b: '2' }]);
    assert.deepEqual(rows('a,b\n2020,2021\n1,2\n', { skip: 1 }), [{ 2020: '1', 2021: '2' }]);
    assert.deepEqual(rows('a;b\n1,5;2,5\n3,5;4,5\n'), [
      { a: '1,5', b: '2,5' },
      { a: '3,5', b: '4,5' },
    ]);
    assert.deepEqual(rows('a,b\n x ," y "\n', { trim: false }), [{ a: ' x ', b: ' y ' }]);
    assert.deepEqual(rows(',b\n0,x\n'), [{ '': '0', b: 'x' }]);
    assert.deepEqual(rows('url\n/a;b\n\n""\n/c\n'), [{ url: '/a;b' }, { url: '' }, { url: '/c' }]);
    assert.deepEqual(rows('"a\nb",c\n1,2\n'), [{ 'a\nb': '1', c: '2' }]);
    assert.deepEqual(rows('a,b\n'), []);
    assert.deepEqual(rows(latin1('a,b\n\x80,\xe9'), { encoding: 'windows-1252' }), [{ a: '€', b: 'é' }]);
    const entries = [...readCsv(world, put('t.csv', '__proto__,b\n1,2\n'))].flatMap(Object.entries);
    assert.deepEqual(joined(world, entries), [
      ['__proto__', '1'],
      ['b', '2'],
    ]);
    const paths = [put('1.csv', 'a,b\n1,2'), put('2.csv', 'b;a\n4;3')];
    assert.deepEqual(joined(world, readCsv(world, paths)), [
      { a: '1', b: '2' },
      { a: '3', b: '4' },
    ]);
  }),

  'damage is reported on all ranks, with the file and the line': withFiles((world, files) => {
    const { put } = files;
    const head = `Title\r\n\r\na,b\r\n"two\r\nlines",1\r\n`;
    const damaged = [
      ['1,2,3\n', 'has 3 cells, but the table has 2 columns'],
      ['1\n', 'has 1 cell, but'],
      ['1,"2\n3,4\n', 'opens a quote that is never closed'],
      ['1,"2\n3,"4"\n', 'has a cell with text after its closing quote, 1 lines? further on'],
      ['1,\0\n', 'has a NUL character'],
      [latin1('1,\xe9\n'), 'is not valid UTF-8'],
    ];
    for (const [row, problem] of damaged) {
      for (const [before, line] of [
        ['', 6],
        [MANY, 20_006],
      ]) {
        const bytes = Buffer.concat([head, before, row, '5,6\n7,8\n'].map((each) => Buffer.from(each)));
        for (const path of [put('bad.csv', bytes), put('bad.csv.gz', gzipSync(bytes))]) {
          const message = new RegExp(`^${path}: line ${line} ${problem}`);
          refuses(world, () => readCsv(world, path), message);
          if (/NUL|UTF/.test(problem)) refuses(world, () => readLines(world, path), message);
        }
      }
    }
    atEveryCut(world, files, Buffer.from('k,v\r"\r\n",1\r\r2,3\r4\r5,6'), 'k,v\n', (paths) =>
      refuses(world, () => readCsv(world, paths), /cut: line 6 has 1 cell/),
    );
    const zipped = gzipSync(MANY);
    for (const bytes of [
      zipped.subarray(0, -4),
      zipped.subarray(0, 5),
      Buffer.from(zipped).fill(1, zipped.length - 8),
    ])
      refuses(
        world,
        () => readLines(world, put('bad.gz', bytes)),
        /bad.gz: line \d+ .* cut short or damaged/,
      );
    const halved = utf16('\ufeffa\nb\nc').subarray(0, -1);
    refuses(world, () => readLines(world, put('odd', halved)), /odd: line 3 is not valid UTF-16LE/);
  }),

  'writeLines writes in rank order, also over the file that it reads': withFiles((world, { path }) => {
    const linesOf = (rank) => (rank === 1 ? [] : ['', `é😀 ${rank}`]);
    const expected = Array.from({ length: world.size }, (_, rank) => linesOf(rank)).flat();
    for (const [name, decode] of [
      ['out.txt', String],
      ['out.txt.gz', (bytes) => String(gunzipSync(bytes))],
    ]) {
      writeLines(world, path(name), linesOf(world.rank).values());
      assert.equal(decode(readFileSync(path(name))), `${expected.join('\n')}\n`);
      writeLines(world, path(name), readLines(world, path(name)));
      assert.deepEqual(joined(world, readLines(world, path(name))), expected);
      writeLines(world, path(name), []);
      assert.equal(decode(readFileSync(path(name))), '');
    }
  }),

  'writeLines takes more than it holds in memory': withFiles((world, { folder, path }) => {
    const linesOf = (rank) =>
      Array.from({ length: rank === 0 ? 400 : 1 }, (_, at) => `${rank} ${at} `.padEnd(1e5, '.'));
    writeLines(world, path('long'), linesOf(world.rank));
    if (world.rank > 0) return;
    const expected = Array.from({ length: world.size }, (_, rank) => `${linesOf(rank).join('\n')}\n`);
    assert.ok(readFileSync(path('long'), 'latin1') === expected.join(''));
    assert.deepEqual(readdirSync(folder), ['long']);
  }),

  "if one rank's lines fail, the old file stays": withFiles((world, { folder, path, put }) => {
    const old = put('old', 'kept\n');
    const onLast = (lines) => (world.rank === world.size - 1 ? lines : ['fine']);
    function* failing() {
      yield 'first';
      throw new Error('it broke');
    }
    refuses(world, () => writeLines(world, old, onLast(failing())), /it broke/);
    refuses(world, () => writeLines(world, old, onLast([7])), /each of lines must be a string, but is 7/);
    refuses(world, () => writeLines(world, old, onLast(['😀'[0]])), /half of a surrogate pair/);
    refuses(world, () => writeLines(world, old, onLast('text')), /lines must be an array or another/);
    refuses(world, () => writeLines(world, path('none/out'), []), /none.out/);
    assert.equal(readFileSync(old, 'utf8'), 'kept\n');
    assert.deepEqual(readdirSync(folder), ['old']);
  }),

  'what is ambiguous or is no table is refused': withFiles((world, { folder, path, put }) => {
    const refused = [
      ['a;b,c\n1;2,5\n', /line 1 can be cut at ',' or at ';'/],
      ['a,b\nr1,1,2\nr2,3,4\n', /line 2 has 3 cells, but the lines above it have fewer/],
      ['tags\nx;y\nz;w\n', /line 2 has 2 cells, but the lines above it have fewer/],
      ['1,2\n3,4\n', /line 1 has only numbers/],
      ['\na,b,a\n1,2,3\n', /line 2 has two columns named 'a'/],
      ['Place,,Wind\ncity,land,speed\n', /line 2 has a value in column 2, which has no name/],
      ['', /has no header row/],
      ['a,b\n1,2\n', /line 1 has no column 'c', only \[ 'a', 'b' \]/, { columns: ['a', 'c'] }],
      [latin1('PK\x03\x04'), /a zip archive or a spreadsheet/],
      ['a', /delimiter must be one character/, { delimiter: '::' }],
      ['a', /encoding must be a name such as/, { encoding: 'ansi' }],
      ['a', /unknown option 'header'/, { header: false }],
    ];
    for (const [contents, message, options] of refused)
      refuses(world, () => readCsv(world, put('t.csv', contents), options), message);
    refuses(
      world,
      () => readCsv(world, [put('1.csv', 'a,b'), put('2.csv', 'a,c')]),
      /2.csv: it has the columns/,
    );
    refuses(
      world,
      () => readLines(world, [path('1.csv'), path('none')]),
      /none: cannot read: there is no such file/,
    );
    refuses(world, () => readLines(world, folder), /it is a folder/);
    refuses(world, () => readLines(world, [7]), /paths\[0\] must be a file's path/);
    if (world.size > 1)
      refuses(world, () => readLines(world, path(`${world.rank}.csv`)), /disagree[^]*0\.csv[^]*1\.csv/);
  }),
});
