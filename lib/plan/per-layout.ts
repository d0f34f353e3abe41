import type { Layout } from './layout.js';

/** Computes something once for each layout, so that planning a rank need not visit all ranks. */
export function perLayout<T>(compute: (layout: Layout) => T): (layout: Layout) => T {
  const cache = new WeakMap<Layout, T>();
  return (layout) => {
    let value = cache.get(layout);
    if (value === undefined) cache.set(layout, (value = compute(layout)));
    return value;
  };
}
