// Writes docs/api.md from the declarations in dist/. Build first.
const fs = require('node:fs');
const path = require('node:path');
const ts = require('typescript');

const root = path.join(__dirname, '..');
const REFERENCE_FILE = path.join(root, 'docs', 'api.md');

const INTRODUCTION = `# API reference

All that \`napmpi\` exports. The [guide](guide.md) explains how it fits together.
\`npm run docs\` generates this page from the doc comments in \`lib/\`.`;

/** The declaration without comments, on one line. */
const signatureOf = (node) =>
  node
    .getText()
    .replace(/\/\*\*[^]*?\*\//g, '')
    .replace(/^(export )?(declare )?(function )?|;$/g, '')
    .replace(/import\("[^"]*"\)\./g, '')
    .replace(/\s+/g, ' ');

function commentOf(node) {
  const [comment = ''] = ts.getJSDocCommentsAndTags(node).map((doc) => doc.getText());
  return comment
    .replace(/^\/\*\*|\*\/$|^\s*\* /gm, '')
    .replace(/\{@link (\w+)\}|@param (\w+)/g, (_, link, parameter) =>
      link ? `\`${link}\`` : `\`${parameter}\`:`,
    )
    .replace(/\s+/g, ' ')
    .trim();
}

const item = (node, signature = signatureOf(node)) =>
  [`- \`${signature}\``, commentOf(node)].filter(Boolean).join('\\\n  ');

/** A union of names that is derived from a list is spelt out. */
function aliasItem(node, checker) {
  const { types = [] } = checker.getTypeAtLocation(node);
  if (ts.isUnionTypeNode(node.type) || !types[0]?.isStringLiteral()) return item(node);
  const names = types.map(({ value }) => `'${value}'`).sort();
  return item(node, `type ${node.name.text} = ${names.join(' | ')}`);
}

const isPublic = (member) =>
  !(ts.getCombinedModifierFlags(member) & ts.ModifierFlags.NonPublicAccessibilityModifier) &&
  !ts.isSetAccessor(member);

const section = (heading, ...paragraphs) => [heading, ...paragraphs].filter(Boolean).join('\n\n');

/** A class with the members of those bases that are not exported themselves, which are its chapters. */
function renderClass(node, checker, exported) {
  const chapters = [];
  let base = node;
  do {
    chapters.unshift(base);
    base = checker.getBaseTypes(checker.getTypeAtLocation(base))[0]?.symbol.declarations[0];
  } while (base && ts.isClassDeclaration(base) && !exported.includes(base));
  const lists = chapters.map((chapter) =>
    chapter.members
      .filter(isPublic)
      .map((member) => item(member))
      .join('\n'),
  );
  return section(
    `## ${node.name.text}`,
    commentOf(node),
    base && `Extends \`${base.name.text}\`.`,
    lists.join('\n'),
  );
}

function renderInterface(node) {
  const [head] = signatureOf(node).replace('interface ', '').split(' {');
  return section(
    `### ${node.name.text}`,
    head !== node.name.text && `\`${head}\``,
    commentOf(node),
    node.members.map((member) => item(member)).join('\n'),
  );
}

function renderReference() {
  const entry = path.join(root, 'dist', 'index.d.ts');
  const program = ts.createProgram([entry], {
    module: ts.ModuleKind.Node16,
    lib: ['lib.es2022.d.ts'],
    types: [],
  });
  const checker = program.getTypeChecker();
  const exported = checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)))
    .sort((a, b) => a.name.localeCompare(b.name, 'en'))
    .flatMap((symbol) => checker.getAliasedSymbol(symbol).declarations);
  const list = (isKind, render = (node) => item(node)) => exported.filter(isKind).map(render).join('\n');
  const classes = exported.filter(ts.isClassDeclaration);
  const isComm = (node) => node.name.text === 'Comm';
  return `${section(
    INTRODUCTION,
    section('## Functions', list(ts.isFunctionDeclaration)),
    section('## Constants', list(ts.isVariableDeclaration)),
    ...classes.sort((a, b) => isComm(b) - isComm(a)).map((node) => renderClass(node, checker, exported)),
    section(
      '## Types',
      list(ts.isTypeAliasDeclaration, (node) => aliasItem(node, checker)),
    ),
    ...exported.filter(ts.isInterfaceDeclaration).map(renderInterface),
  )}\n`;
}

if (require.main === module) fs.writeFileSync(REFERENCE_FILE, renderReference());

module.exports = { REFERENCE_FILE, renderReference };
