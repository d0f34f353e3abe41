/**
 * The protocol of the comparison. All contenders' jobs stay alive, each rank asleep on a pipe of its
 * own, so that they can take turns within milliseconds. For each order on its pipe a rank sets up, warms
 * up on a quarter of the calls, meets the others, times the calls, checks the result and prints its
 * seconds. Zero calls end the job. serve.ts, serve.h and serve.py are the ranks' side.
 */
export interface Trial<Options = unknown> {
  /** Which of the program's loops to time. One word. */
  readonly form: string;
  readonly bytes: number;
  /** Whether the input is copied anew from another array before each call. That is timed too. */
  readonly rewrite?: boolean;
  /** For the napmpi program alone, as JSON. */
  readonly options?: Options;
}

export interface Order<Options = unknown> extends Required<Trial<Options>> {
  readonly calls: number;
}

/** What a rank's answer starts with. Libraries print lines of their own too. */
export const ANSWER = 'seconds ';

export function formatOrder({ form, bytes, rewrite, options = {} }: Trial, calls: number): string {
  return `${form} ${bytes} ${calls} ${rewrite ? 1 : 0} ${JSON.stringify(options)}\n`;
}

export function parseOrder<Options>(line: string): Order<Options> {
  const [form, bytes, calls, rewrite, ...json] = line.split(' ');
  const options = JSON.parse(json.join(' ')) as Options;
  return { form, bytes: Number(bytes), calls: Number(calls), rewrite: rewrite === '1', options };
}
