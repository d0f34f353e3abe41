/**
 * The protocol of the comparison. All contenders' jobs stay alive, each rank asleep on a pipe of its
 * own, so that they can take turns within milliseconds. For each line on its pipe a rank allocates
 * fresh arrays, warms up on a quarter of the calls, meets the others, times the calls, checks the
 * result and prints its seconds. Zero calls end the job.
 */
export type Form = 'into' | 'scalar' | 'bound' | 'pingpong' | 'copy' | 'cacheline';

export interface Trial {
  readonly form: Form;
  readonly bytes: number;
  /** Whether the input is filled anew before each call. That is timed too. */
  readonly rewrite?: boolean;
  /** The rest is for napmpi alone. */
  readonly type?: 'float64' | 'float32' | 'int32';
  readonly op?: 'sum' | 'min' | 'max';
  readonly algorithm?: 'auto' | 'mpi' | 'rd';
  readonly engine?: 'native' | 'ts';
}

export function formatOrder(trial: Trial, calls: number): string {
  return `${trial.form} ${trial.bytes} ${calls} ${trial.rewrite ? 1 : 0} ${JSON.stringify(trial)}\n`;
}

export function parseOrder(line: string): { trial: Trial; calls: number } {
  const [, , calls, , json] = line.split(' ');
  return { trial: JSON.parse(json) as Trial, calls: Number(calls) };
}
