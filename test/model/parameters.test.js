const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const {
  BLUE_WATERS,
  borrowLevels,
  formulaTime,
  loadMachine,
  readParameters,
} = require('../../dist/model/index.js');

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'napmpi-parameters-'));
const file = path.join(folder, 'machine.json');
afterAll(() => fs.rmSync(folder, { recursive: true }));

const text = JSON.stringify(BLUE_WATERS, null, 2);

test.each([
  ['UTF-8', Buffer.from(text)],
  ['a byte-order mark and CRLF', Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`)],
  ['UTF-16', Buffer.from(`\uFEFF${text}`, 'utf16le')],
])('a file saved with %s loads', (_, bytes) => {
  fs.writeFileSync(file, bytes);
  expect(loadMachine(file)).toEqual(BLUE_WATERS);
});

test.each([
  ['formatVersion is 2', (machine) => (machine.formatVersion = 2)],
  ['gamma is missing', (machine) => delete machine.gamma],
  ['netwrok is not a known field', (machine) => (machine.netwrok = [])],
  ['network[2].injection is not a known field', (machine) => (machine.network[2].injection = 1e-10)],
  ['node[0].injectionBeta is not a known field', (machine) => (machine.node[0].injectionBeta = 1e-10)],
  ['network[1].alpha must be a number', (machine) => (machine.network[1].alpha = '1,1e-5')],
  ['network[0].alpha must be a number', (machine) => (machine.network[0].alpha = 4)],
  ['socket[0].beta must be a number', (machine) => (machine.socket[0].beta = -1e-9)],
  ['node[0].fromBytes must be 0', (machine) => machine.node.shift()],
  ['node[2].fromBytes must be a whole number above 500', (machine) => (machine.node[2].fromBytes = 500)],
  ['network[0].gap must be at most alpha', (machine) => (machine.network[0].gap = 1e-3)],
  ['socket is empty', (machine) => (machine.socket = [])],
])('the error names the file and says: %s', (message, spoil) => {
  const machine = JSON.parse(text);
  spoil(machine);
  fs.writeFileSync(file, JSON.stringify(machine));
  expect(() => readParameters(file)).toThrow(`${file}: ${message}`);
});

test.each([undefined, null, '', ' '])('a machine named %p takes the name of its file', (name) => {
  fs.writeFileSync(file, JSON.stringify({ ...BLUE_WATERS, name }));
  expect(readParameters(file).name).toBe(file);
});

test('a name that is neither preset nor file lists the presets', () => {
  expect(() => loadMachine('constructor')).toThrow(/neither a parameter file nor a preset \(blue-waters/);
});

test('an unmeasured level is refused where it is needed, unless it is borrowed', () => {
  const laptop = { ...BLUE_WATERS, name: 'laptop', notes: [], node: null, network: null };
  const oneNode = { nodes: 1, ppn: 2, bytes: 0 };
  expect(formulaTime('rd', laptop, oneNode)).toBe(BLUE_WATERS.socket[0].alpha);
  expect(() => formulaTime('rd', laptop, { ...oneNode, nodes: 2 })).toThrow(
    /laptop has no "network" parameters/,
  );

  const filled = borrowLevels(laptop, BLUE_WATERS, ['network']);
  expect(filled).toMatchObject({ node: null, notes: ['The network level is borrowed from blue-waters.'] });
  expect(formulaTime('rd', filled, { nodes: 2, ppn: 1, bytes: 0 })).toBe(4e-6);
});
