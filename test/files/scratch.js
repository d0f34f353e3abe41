const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');

/** A folder that lasts for one test file. Gives paths in it, and writes any content given. */
function useScratch() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'napmpi-test-'));
  afterAll(() => fs.rmSync(folder, { recursive: true }));
  return (name, content) => {
    const file = path.join(folder, name);
    if (content !== undefined) fs.writeFileSync(file, content);
    return file;
  };
}

module.exports = { useScratch };
