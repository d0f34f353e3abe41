// The page of file formats: the interfaces that describe each file's JSON.
const fs = require('node:fs');
const ts = require('typescript');
const { renderInterface, section } = require('./render.js');

/** For each heading, a declaration file under dist/ and its interfaces, the file's outermost first. */
const FORMATS = {
  Results: ['bench/results/types', 'Results', 'Origin', 'Result', 'Placement', 'Variant'],
  'Tuning tables': ['engine/state/tuning', 'TuningFile', 'TuningTable', 'TuningRow'],
  'Machine parameters': ['model/parameters', 'MachineParameters', 'Protocol'],
  Traces: ['profile/report/trace', 'TraceSummary'],
  'The JSON of napmpi explain': ['explain/explanation', 'Explanation'],
  'The results of napmpi model': ['model/compare', 'Prediction'],
};

function renderFormat([title, [module, ...names]]) {
  const file = require.resolve(`../../dist/${module}.d.ts`);
  const { statements } = ts.createSourceFile(
    file,
    fs.readFileSync(file, 'utf8'),
    ts.ScriptTarget.Latest,
    true,
  );
  const interfaces = names.map((name) => statements.find((node) => node.name?.text === name));
  return section(`## ${title}`, ...interfaces.map(renderInterface));
}

function renderFormats() {
  return section(
    '# File formats',
    'A chapter of the [reference](README.md). Each file has a `formatVersion`, and every later napmpi opens it. ' +
      'All but traces may be in UTF-8 or UTF-16, and up to 32 MiB long.',
    ...Object.entries(FORMATS).map(renderFormat),
  );
}

module.exports = { renderFormats };
