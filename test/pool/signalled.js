// Pools that run until a test signals them: signalled.js NAME FOLDER.
const { appendFileSync } = require('node:fs');
const { pathToFileURL } = require('node:url');
const { withPool } = require('napmpi/pool');

const [name, folder] = process.argv.slice(2);
const urlOf = (file) => pathToFileURL(require.resolve(`./modules/${file}`));

function* inputs() {
  for (let x = 0; ; x++) yield { x, log: `${folder}/finished` };
}
const sweep = (pool) => pool.map('step', inputs(), { checkpoint: `${folder}/sweep` });

appendFileSync(`${folder}/ranks`, `${process.pid}\n`);
if (name === 'functions') withPool(require('./modules/logged.cjs'), sweep);
else if (name === 'module') withPool(urlOf('logged.cjs'), sweep);
else
  withPool(urlOf('tasks.mjs'), (pool) =>
    pool.run('startPrograms', { file: `${folder}/programs`, then: 'loop', stopsRank: name === 'unheard' }),
  );
