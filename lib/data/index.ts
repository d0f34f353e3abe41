export { type Block, blockOf } from './block-of.js';
