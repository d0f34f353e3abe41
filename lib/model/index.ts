/**
 * Performance models of the collectives. Loads without MPI.
 * @module napmpi/model
 */
export { FORMULA_ALGORITHMS, formulaTime, type FormulaAlgorithm, type FormulaOptions } from './formulas.js';
export { MAX_MODEL_BYTES } from './limits.js';
export { MODELS, type ModelName } from './links.js';
export {
  borrowLevels,
  checkParameters,
  LEVELS,
  type Level,
  type MachineParameters,
  type Protocol,
} from './parameters.js';
export { BLUE_WATERS, PRESETS } from './presets.js';
