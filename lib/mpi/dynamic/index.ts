/** What the calls that start or connect processes load on first use. */
export { closePort, meetAtPort, openPort } from './ports.js';
export { joinParent, spawn } from './spawn.js';
