// The package's types. The reference lets them compile in projects whose `lib` lacks Disposable.
/// <reference lib="esnext.disposable" preserve="true" />
export * from './index.js';
