// Writes docs/reference/ from the declarations in dist/. Build first.
const fs = require('node:fs');
const path = require('node:path');
const ts = require('typescript');
const { CHAPTERS, chapterOfCommMember, chapterOfExport } = require('./chapters.js');
const { renderCommands } = require('./commands.js');
const { findCalls, linkFor } = require('./examples.js');
const { renderFormats } = require('./formats.js');
const { aliasItem, classHeading, item, renderInterface, section } = require('./render.js');

const root = path.join(__dirname, '..', '..');
const dist = path.join(root, 'dist');
const REFERENCE = path.join(root, 'docs', 'reference');

const INTRODUCTION = `# API reference

All that \`napmpi\`, \`napmpi/data\` and \`napmpi/pool\` export. [Concepts](../explanation/concepts.md) gives the rules that all calls follow.
The [commands](commands.md) and the [file formats](formats.md) have pages of their own.
Each call links to a line of an example that the tests run. \`npm run docs\` generates these pages from the doc comments in \`lib/\`.`;

/** The classes that Comm is made of. The reference shows all their members as Comm's. */
const PARTS_OF_COMM = ['BaseComm', 'CollectiveComm', 'Comm'];

const isPublic = (member) =>
  !(ts.getCombinedModifierFlags(member) & ts.ModifierFlags.NonPublicAccessibilityModifier) &&
  !ts.isSetAccessor(member);

/** `using` calls Symbol.dispose, and subclasses stand for an abstract method. */
const isCall = (node) =>
  (ts.isFunctionDeclaration(node) || ts.isMethodDeclaration(node)) &&
  ts.isIdentifier(node.name) &&
  !(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Abstract);

/** A class and those that it extends, the base first. */
function partsOf(node, checker) {
  const [base] = checker.getTypeAtLocation(node).getBaseTypes();
  return [...(base ? partsOf(base.symbol.valueDeclaration, checker) : []), node];
}

function readPackage() {
  const entries = ['.', 'data', 'pool'].map((folder) => path.join(dist, folder, 'index.d.ts'));
  const examples = CHAPTERS.map(({ name }) => path.join(root, 'examples', 'calls', `${name}.mts`));
  const program = ts.createProgram([...entries, ...examples], {
    module: ts.ModuleKind.Node16,
    lib: ['lib.es2022.d.ts'],
    strict: true,
    types: [],
  });
  const checker = program.getTypeChecker();
  const exported = entries
    .flatMap((entry) => checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry))))
    .sort((a, b) => a.name.localeCompare(b.name, 'en'))
    .flatMap((symbol) => checker.getAliasedSymbol(symbol).declarations);
  const sources = examples.map((file) => program.getSourceFile(file));
  const comm = exported.find(({ name }) => name.text === 'Comm');
  const ofComm = partsOf(comm, checker).flatMap(({ members }) => members.filter(isPublic));
  return { checker, exported, ofComm, places: findCalls(sources, checker) };
}

function chapterOf(node) {
  if (!ts.isClassElement(node))
    return chapterOfExport(`${path.relative(dist, node.getSourceFile().fileName)}:${node.name.text}`);
  const ofComm = PARTS_OF_COMM.includes(node.parent.name.text) && chapterOfCommMember(node.name?.getText());
  return ofComm || chapterOf(node.parent);
}

function renderChapter(chapter, { checker, exported, ofComm, places }) {
  const own = (nodes) => nodes.filter((node) => chapterOf(node) === chapter);
  const withExample = (node) => item(node, isCall(node) && linkFor(node, chapter.name, places));
  const list = (heading, nodes, render) => nodes.length > 0 && section(heading, nodes.map(render).join('\n'));
  const ofKind = (isKind) => own(exported.filter(isKind));
  const classes = exported.filter(ts.isClassDeclaration);
  const isComm = (node) => node.name.text === 'Comm';
  const renderClass = (node) => {
    // The collectives of an InterComm lie in a class that is not exported.
    const parts = { BaseComm: [], InterComm: partsOf(node, checker).slice(1) }[node.name.text] ?? [node];
    const members = own(isComm(node) ? ofComm : parts.flatMap((part) => part.members.filter(isPublic)));
    return chapterOf(node) === chapter
      ? section(classHeading(node), members.map(withExample).join('\n'))
      : list(`## Methods of [${node.name.text}](${chapterOf(node).name}.md)`, members, withExample);
  };
  const types = section(
    ofKind(ts.isTypeAliasDeclaration)
      .map((node) => aliasItem(node, checker))
      .join('\n'),
    ...ofKind(ts.isInterfaceDeclaration).map(renderInterface),
  );
  return section(
    `# ${chapter.title}`,
    'A chapter of the [API reference](README.md).',
    list('## Functions', ofKind(ts.isFunctionDeclaration), withExample),
    list('## Constants', ofKind(ts.isVariableDeclaration), withExample),
    ...classes.sort((a, b) => isComm(b) - isComm(a)).map(renderClass),
    types && section('## Types', types),
  );
}

function renderIndex({ exported, ofComm }) {
  const isNamed = (node) => !ts.isTypeAliasDeclaration(node) && !ts.isInterfaceDeclaration(node);
  const rows = CHAPTERS.map((chapter) => {
    const nodes = [...ofComm.filter(isCall), ...exported.filter(isNamed)].filter(
      (node) => chapterOf(node) === chapter,
    );
    const names = [...new Set(nodes.map(({ name }) => name.text))];
    const plain = names.filter((name) => !names.some((base) => [`i${base}`, `${base}Init`].includes(name)));
    return `| [${chapter.title}](${chapter.name}.md) | ${plain.map((name) => `\`${name}\``).join(', ')} |`;
  });
  const head = ['| Chapter | Names, without the `i…` and `…Init` forms |', '| --- | --- |'];
  return section(INTRODUCTION, [...head, ...rows].join('\n'));
}

/** The pages, by their names. */
function renderReference() {
  const api = readPackage();
  return Object.fromEntries([
    ['README.md', `${renderIndex(api)}\n`],
    ['commands.md', `${renderCommands()}\n`],
    ['formats.md', `${renderFormats()}\n`],
    ...CHAPTERS.map((chapter) => [`${chapter.name}.md`, `${renderChapter(chapter, api)}\n`]),
  ]);
}

if (require.main === module) {
  const pages = renderReference();
  fs.rmSync(REFERENCE, { recursive: true, force: true });
  fs.mkdirSync(REFERENCE);
  for (const [name, text] of Object.entries(pages)) fs.writeFileSync(path.join(REFERENCE, name), text);
}

module.exports = { REFERENCE, renderReference };
