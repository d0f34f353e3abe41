// An HTTP server whose requests run in a pool. On SIGTERM it takes no new requests, and finishes the open ones.
// npx napmpi run -n 3 examples/server/main.mjs 8080, and then: curl 'localhost:8080?below=1000000'
import { once } from 'node:events';
import { createServer } from 'node:http';
import { availableParallelism } from 'node:os';
import { withPool } from 'napmpi/pool';

async function answer(pool, request, response) {
  const below = Number(new URLSearchParams(request.url.split('?')[1]).get('below') ?? NaN);
  if (!Number.isSafeInteger(below)) return [400, 'Give a whole number, as in ?below=1000'];
  // A client that leaves ends its task.
  const left = new AbortController();
  response.on('close', () => left.abort());
  try {
    return [200, await pool.run('countPrimes', below, { timeout: 30_000, signal: left.signal })];
  } catch (error) {
    return [error.code === 'NAPMPI_ERR_TIMEOUT' ? 504 : 500, error.message];
  }
}

async function serve(pool) {
  const server = createServer(async (request, response) => {
    const [status, text] = await answer(pool, request, response);
    response.writeHead(status, { 'content-type': 'text/plain', connection: 'close' }).end(`${text}\n`);
  });
  // With a listener on rank 0, the program decides when the job ends. Until then the workers go on.
  // It stays on, since a scheduler and a launcher may each send the signal.
  process.on('SIGTERM', () => server.close());
  await once(server.listen(Number(process.argv[2] ?? 8080), '127.0.0.1'), 'listening');
  console.log(`Listening on http://127.0.0.1:${server.address().port}/`);
  await once(server, 'close');
}

await withPool(new URL('./tasks.mjs', import.meta.url), serve, { workers: availableParallelism() });
