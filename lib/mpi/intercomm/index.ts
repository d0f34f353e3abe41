/** What `InterComm` and its makers load on first use. */
export { checkCall, checkRoot } from './arguments.js';
export { createIntercomm } from './create.js';
