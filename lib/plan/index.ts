/**
 * Plans: what each rank does in a collective call, as data. Nothing here needs MPI.
 * @module napmpi/plan
 */
export { MAX_COUNT } from './arguments.js';
export type { Blocks } from './blocks.js';
export type { Collective } from './collective.js';
export * from './catalog.js';
export type * from './collectives/descriptor.js';
export * from './collectives/list.js';
export { type Graph, gridGraph } from './graph.js';
export * from './layout.js';
export * from './lower.js';
export { MAX_ANALYSED_ITEMS, MAX_ANALYSED_RANKS, type Plans } from './plans.js';
export type * from './steps.js';
export * from './traffic.js';
export type { Fault, FaultKind, Verdict } from './verify/fault.js';
export * from './verify/survey.js';
export * from './verify/verify.js';
