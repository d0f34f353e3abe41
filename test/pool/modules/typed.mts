import type { TaskContext } from 'napmpi/pool';

export const UNIT = 'm';

export function scale({ size }: { size: number }, { data }: TaskContext<{ factor: number }>): number {
  return size * data.factor;
}

class Square {
  side = 2;
  area(): number {
    return this.side ** 2;
  }
}

export const shape = (): Square => new Square();
