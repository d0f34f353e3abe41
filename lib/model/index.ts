/**
 * Performance models of the collectives. Loads without MPI.
 * @module napmpi/model
 */
export { FORMULA_ALGORITHMS, formulaTime, type FormulaAlgorithm, type FormulaOptions } from './formulas.js';
export {
  MAX_MODEL_BYTES,
  MAX_MODEL_MESSAGES,
  MAX_MODEL_PPN,
  MAX_MODEL_RANKS,
  ModelLimitError,
} from './limits.js';
export { MODELS, type ModelName } from './links.js';
export {
  borrowLevels,
  checkParameters,
  LEVELS,
  readParameters,
  type Level,
  type MachineParameters,
  type Protocol,
} from './parameters.js';
export { BLUE_WATERS, loadMachine, PRESETS } from './presets.js';
export { fitGamma, fitLevel, type CombineSample, type PingPongSample } from './fit.js';
export type { Call } from './call.js';
export { planTime, predictTime, type PlanTimeOptions, type PredictOptions } from './predict.js';
export { bestRadix, type RadixChoice } from './radix.js';
