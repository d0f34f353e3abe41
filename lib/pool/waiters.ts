/** Lets code wait until a condition holds. Whoever may have made it hold calls `wake`. */
export class Waiters {
  private readonly waiting: (() => void)[] = [];

  async until(condition: () => boolean): Promise<void> {
    while (!condition()) await new Promise<void>((resolve) => this.waiting.push(resolve));
  }

  wake(): void {
    while (this.waiting.length > 0) this.waiting.pop()?.();
  }
}
