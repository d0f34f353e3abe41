// The page of commands: what each prints for --help.
const { execFileSync } = require('node:child_process');
const { section } = require('./render.js');

const CLI = require.resolve('../../bin/napmpi.js');
const helpOf = (...words) => execFileSync(process.execPath, [CLI, ...words, '--help'], { encoding: 'utf8' });
const fenced = (text) => `\`\`\`text\n${text.trimEnd()}\n\`\`\``;

function renderCommands() {
  const overview = helpOf();
  const names = overview.match(/(?<=^ {2})(?!help\b)[a-z]+/gm);
  return section(
    '# Commands',
    'A chapter of the [reference](README.md). Start a command as `npx napmpi COMMAND`.',
    fenced(overview),
    ...names.map((name) => section(`## napmpi ${name}`, fenced(helpOf(name)))),
  );
}

module.exports = { renderCommands };
