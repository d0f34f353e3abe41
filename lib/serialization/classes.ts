/** What becomes of an object that is neither plain nor an array. */
import { inspect, types } from 'node:util';
import { TEXT_CLASSES, Tag } from './format.js';

export const brandOf = (value: object): string => Object.prototype.toString.call(value).slice(8, -1);

/** Its prototypes, without the Object.prototype of whatever context it is from. */
export function classesOf(value: object): object[] {
  const chain: object[] = [];
  for (let link = Object.getPrototypeOf(value); link !== null; link = Object.getPrototypeOf(link))
    chain.push(link);
  return chain.slice(0, -1);
}

/** What TypeScript, esbuild, Babel and SWC make of a private field for an older target. */
const COMPILED_PRIVATE_FIELD =
  /(classPrivateField|__private|_class_private_field_)(get|set)\w*\)?\((this|_)/i;

/** No reflection shows private fields, so this reads the class's source. Methods and statics hold no state. */
function hasPrivateFields(source: string): boolean {
  const used = new Set(source.match(/(?<=[\w)\]?]\.)#[\p{ID_Continue}$]+/gu));
  for (const [name] of source.matchAll(
    /(?<=static\s*)#[\p{ID_Continue}$]+|(?<!\.)#[\p{ID_Continue}$]+(?=\s*\()/gu,
  ))
    used.delete(name);
  return used.size > 0 || COMPILED_PRIVATE_FIELD.test(source);
}

interface Traits {
  readonly privateFields: boolean;
  /** It has getters, or is native, so an instance without fields has its state elsewhere. */
  readonly indirect: boolean;
}

const traitsByPrototype = new WeakMap<object, Traits>();

function traitsOf(value: object): Traits {
  const prototype = Object.getPrototypeOf(value) ?? Object.prototype;
  let traits = traitsByPrototype.get(prototype);
  if (traits) return traits;
  const classes = classesOf(value);
  const sources = classes.map((each) => (Object.hasOwn(each, 'constructor') ? String(each.constructor) : ''));
  const members = classes.flatMap((each) => Object.values(Object.getOwnPropertyDescriptors(each)));
  traits = {
    privateFields: sources.some(hasPrivateFields),
    indirect: members.some(({ get }) => get) || sources.some((source) => source.endsWith('[native code] }')),
  };
  traitsByPrototype.set(prototype, traits);
  return traits;
}

const LONG_ARRAY = 256;

/** Whether it has all its elements, and no other fields. Object.keys would make a string of each index. */
function isDense(array: unknown[]): boolean {
  const { length } = array;
  if (array.includes(undefined)) {
    const keys = Object.keys(array);
    return keys.length === length && keys[length - 1] === String(length - 1);
  }
  if (length < LONG_ARRAY) return Object.values(array).length === length;
  // Nothing else lists an array's named fields without its elements.
  return inspect(array, { maxArrayLength: 0, depth: 0, customInspect: false }).endsWith(' more items ]');
}

function holdsOnlyNumbers(array: unknown[]): boolean {
  for (let at = 0; at < array.length; at++) if (typeof array[at] !== 'number') return false;
  return true;
}

function tagOfArray(array: unknown[]): Tag {
  if (!isDense(array)) return Tag.SparseArray;
  return array.length >= LONG_ARRAY && holdsOnlyNumbers(array) ? Tag.Numbers : Tag.Array;
}

const OPAQUE = [types.isPromise, types.isWeakMap, types.isWeakSet, types.isGeneratorObject, types.isExternal];

/** How to write the object, or why it cannot be. */
export function tagOf(value: object): Tag | string {
  if (types.isProxy(value)) return 'it is a Proxy; send what it holds';
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Object.prototype) return Tag.Object;
  if (prototype === Array.prototype && Array.isArray(value)) return tagOfArray(value);
  if (ArrayBuffer.isView(value)) return Tag.Bytes;
  const brand = brandOf(value);
  if (value instanceof Error || types.isNativeError(value) || brand === 'DOMException') return Tag.Error;
  if (TEXT_CLASSES.includes(brand)) return Tag.Text;
  const { privateFields, indirect } = traitsOf(value);
  if (Array.isArray(value)) return tagOfArray(value);
  if (indirect || brand !== 'Object') {
    if (types.isDate(value)) return Tag.Date;
    if (types.isMap(value)) return Tag.Map;
    if (types.isSet(value)) return Tag.Set;
    if (types.isRegExp(value)) return Tag.RegExp;
    if (types.isArrayBuffer(value)) return Reflect.get(value, 'resizable') ? Tag.Resizable : Tag.Bytes;
    if (types.isBoxedPrimitive(value)) return Tag.Boxed;
    if (brand === 'Blob' || brand === 'File') return 'reading it takes time; send await blob.arrayBuffer()';
  }
  const isEmpty = Object.keys(value).length === 0;
  if (isEmpty && privateFields) return 'it has only private fields; send what it holds';
  const hidden = isEmpty
    ? indirect || brand !== 'Object' || Object.getOwnPropertySymbols(value).length > 0
    : brand !== 'Object' && OPAQUE.some((is) => is(value));
  return hidden ? 'its state is not in fields; send what it holds' : Tag.Object;
}
