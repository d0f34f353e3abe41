import { Heap } from './heap.js';

/** The network ports of all nodes. The messages that are leaving a node share its port equally. */
export class InjectionPorts {
  /** A message's start is filed under its number, and a node's next finish under ~node. */
  private readonly events = new Heap();
  private readonly waiting = new Map<number, { node: number; work: number }>();
  /** Each node's messages, keyed by the `served` at which they are through. */
  private readonly active: Heap[];
  /** Seconds of the port that a message there from the beginning would have had. */
  private readonly served: Float64Array;
  private readonly updated: Float64Array;
  private readonly due: Float64Array;

  constructor(nodeCount: number) {
    this.active = Array.from({ length: nodeCount }, () => new Heap());
    this.served = new Float64Array(nodeCount);
    this.updated = new Float64Array(nodeCount);
    this.due = new Float64Array(nodeCount);
  }

  /** @param work Seconds that the message would need with the port to itself. */
  add(message: number, node: number, start: number, work: number): void {
    this.waiting.set(message, { node, work });
    this.events.push(start, message);
  }

  /** Reports the messages in order of time. `onThrough` may add others, from that time on. */
  drain(onThrough: (message: number, time: number) => void): void {
    while (this.events.size > 0) {
      const time = this.events.leastKey;
      const event = this.events.pop();
      const starting = this.waiting.get(event);
      const node = starting ? starting.node : ~event;
      if (!starting && this.due[node] !== time) continue;

      const active = this.active[node];
      if (active.size > 0) this.served[node] += (time - this.updated[node]) / active.size;
      this.updated[node] = time;
      if (starting) {
        this.waiting.delete(event);
        active.push(this.served[node] + starting.work, event);
      } else onThrough(active.pop(), time);

      this.due[node] =
        active.size > 0 ? time + Math.max(0, active.leastKey - this.served[node]) * active.size : NaN;
      if (active.size > 0) this.events.push(this.due[node], ~node);
    }
  }
}
