/** The addresses from `start` to `end` (exclusive). */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** In sorted, disjoint spans, the index of the first that ends after `address`. */
export function firstEndingAfter(spans: readonly Span[], address: number): number {
  let low = 0;
  let high = spans.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (spans[middle].end > address) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function partlyOverlap(a: Span, b: Span): boolean {
  return a.start < b.end && b.start < a.end && (a.start !== b.start || a.end !== b.end);
}

export class SpanSet {
  private readonly spans: Span[] = [];

  overlaps({ start, end }: Span): boolean {
    const index = firstEndingAfter(this.spans, start);
    return index < this.spans.length && this.spans[index].start < end;
  }

  add({ start, end }: Span): void {
    const first = firstEndingAfter(this.spans, start);
    let last = first;
    for (; last < this.spans.length && this.spans[last].start < end; last++) {
      start = Math.min(start, this.spans[last].start);
      end = Math.max(end, this.spans[last].end);
    }
    this.spans.splice(first, last - first, { start, end });
  }
}
