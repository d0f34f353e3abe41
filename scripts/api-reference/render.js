// Turns declarations into Markdown.
const ts = require('typescript');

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
    .replace(/^\/\*\*|\*\/$|^ *\*( |$)/gm, '')
    .replace(/\{@link (\w+)\}|@param (\w+)/g, (_, link, parameter) =>
      link ? `\`${link}\`` : `\`${parameter}\`:`,
    )
    .trim()
    .split(/\n\s*\n/)
    .map((paragraph) => paragraph.replace(/\s+/g, ' '))
    .join('\n\n');
}

function item(node, example, signature = signatureOf(node)) {
  const text = [commentOf(node), example && `[Example](${example}).`].filter(Boolean).join(' ');
  return [`- \`${signature}\``, text.replaceAll('\n\n', '\n\n  ')].filter(Boolean).join('\\\n  ');
}

/** A union of names that is derived from a list is spelt out. */
function aliasItem(node, checker) {
  const { types = [] } = checker.getTypeAtLocation(node);
  if (ts.isUnionTypeNode(node.type) || !types[0]?.isStringLiteral()) return item(node);
  const names = types.map(({ value }) => `'${value}'`).sort();
  return item(node, undefined, `type ${node.name.text} = ${names.join(' | ')}`);
}

const section = (heading, ...paragraphs) => [heading, ...paragraphs].filter(Boolean).join('\n\n');

/** What stands above a class's members. */
function classHeading(node) {
  const base = node.heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)?.types[0];
  return section(
    `## ${node.name.text}`,
    commentOf(node),
    base && !base.expression.text.startsWith('Collective') && `Extends \`${base.expression.text}\`.`,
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

module.exports = { aliasItem, classHeading, item, renderInterface, section };
