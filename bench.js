// The same program as `napmpi bench`: mpiexec -n 32 node bench.js
require('./dist/cli/main.js').main(['bench', ...process.argv.slice(2)]);
