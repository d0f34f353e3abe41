// These entry points need no MPI, and give the same objects to import and to require.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';

for (const entry of ['napmpi', 'napmpi/plan', 'napmpi/model']) {
  const imported = await import(entry);
  const required = Object.entries(createRequire(import.meta.url)(entry));
  assert(required.length > 0);
  for (const [name, value] of required) assert.equal(imported[name], value, `${name} of ${entry}`);
}
