// Compiled both as an ES module and as CommonJS.
import { init } from 'napmpi';
export * as model from 'napmpi/model';
export * as plan from 'napmpi/plan';

export const sum: Float64Array = init().allreduce(new Float64Array(4));
// @ts-expect-error Types that had decayed to `any` would let this pass.
init().allreduce('text');
