/** Cuts CSV text into rows and cells. No MPI. */
import { Damage } from './bytes.js';
import type { Part } from './parts.js';
import { LONGEST_LINE, copyOf, textOf } from './text-file.js';

const TAB = 9;
const NEWLINE = 10;
const SPACE = 32;
const QUOTE = 34;

function find(text: string, character: string, from: number): number {
  const at = text.indexOf(character, from);
  return at < 0 ? text.length : at;
}

export interface Dialect {
  readonly delimiter: string;
  /** Whether spaces and tabs round a cell without quotes are dropped. */
  readonly trim: boolean;
}

/**
 * Reads the rows that start in a part of a file, by RFC 4180. As in spreadsheets, a quote is special only at the
 * start of a cell. The last row may run on past the part's end, if a cell in quotes has line breaks.
 */
export class CsvParser {
  /** The row's cells. Only those that are `wanted` and among the first `count` are this row's. */
  readonly cells: string[] = [];
  count = 0;
  /** The cells up to the last one that is not empty. It is 0 in a blank row. */
  filled = 0;
  /** Whether the row has a cell in quotes. */
  quoted = false;
  /** How many lines of the part come before the row. */
  line = 0;
  /** Whether the row runs on past the part's end. */
  overran = false;
  private readonly delimiter: number;
  private readonly separator: string;
  private readonly trim: boolean;
  private blocks: Generator<string, void>;
  private text = '';
  private at = 0;
  private linesRead = 0;
  /** Where these are in `text`, unless `at` has passed them. */
  private nextDelimiter = -1;
  private nextNewline = -1;

  /** @param wanted For each column, whether to make a string of its cell. By default all are made. */
  constructor(
    private readonly part: Part,
    dialect: Dialect,
    private readonly wanted?: Uint8Array,
  ) {
    this.delimiter = dialect.delimiter.charCodeAt(0);
    this.separator = dialect.delimiter;
    this.trim = dialect.trim;
    this.blocks = textOf(part.file, part.from, part.to);
  }

  /**
   * Reads the next row, and returns whether there was one.
   * @param inQuotes Whether the text starts within a cell in quotes, so that this is only the rest of a row.
   */
  next(inQuotes: boolean = false): boolean {
    if (this.overran || (this.at === this.text.length && !this.nextBlock())) return false;
    const { cells, delimiter, wanted } = this;
    let { text, at } = this;
    let count = 0;
    let filled = 0;
    this.line = this.linesRead;
    this.quoted = false;
    // Every block ends with a newline, which stops these loops.
    for (let code = delimiter; code !== NEWLINE; at++, count++, inQuotes = false) {
      const isWanted = wanted === undefined || (count < wanted.length && wanted[count] === 1);
      const start = at;
      code = text.charCodeAt(at);
      if (!inQuotes) while (this.isSpace(code)) code = text.charCodeAt(++at);
      if (inQuotes || code === QUOTE) {
        this.at = inQuotes ? at : at + 1;
        if (this.readQuoted(isWanted ? count : -1) > 0) filled = count + 1;
        ({ text, at } = this);
        code = text.charCodeAt(at);
        continue;
      }
      const first = at;
      if (this.nextDelimiter < at) this.nextDelimiter = find(text, this.separator, at);
      if (this.nextNewline < at) this.nextNewline = find(text, '\n', at);
      code = this.nextDelimiter < this.nextNewline ? delimiter : NEWLINE;
      at = Math.min(this.nextDelimiter, this.nextNewline);
      if (at > first) filled = count + 1;
      if (!isWanted) continue;
      let end = at;
      while (this.trim && end > first && this.isSpace(text.charCodeAt(end - 1))) end--;
      cells[count] = copyOf(text, this.trim ? first : start, end);
    }
    this.at = at;
    this.count = count;
    this.filled = filled;
    this.linesRead++;
    return true;
  }

  /** Something wrong in this row, or on the line that is `line` lines into the part. */
  damage(problem: string, line: number = this.line): Damage {
    return new Damage(problem, this.part.from, line);
  }

  close(): void {
    this.blocks.return();
  }

  private isSpace(code: number): boolean {
    return (code === SPACE || code === TAB) && code !== this.delimiter;
  }

  private nextBlock(): boolean {
    const { value } = this.blocks.next();
    if (value === undefined) return false;
    this.text = value;
    this.at = 0;
    this.nextDelimiter = this.nextNewline = -1;
    return true;
  }

  /** Goes from after an opening quote to the end of the cell, keeps it unless `column` is -1, and returns its length. */
  private readQuoted(column: number): number {
    const opened = this.linesRead;
    let { text, at } = this;
    let value = '';
    let length = 0;
    let start = at;
    for (;;) {
      const code = text.charCodeAt(at++);
      if (code === NEWLINE) this.linesRead++;
      if (code !== QUOTE && at < text.length) continue;
      const closes = code === QUOTE && text.charCodeAt(at) !== QUOTE;
      const end = closes ? at - 1 : at;
      length += end - start;
      if (column >= 0) value += copyOf(text, start, end);
      if (closes) break;
      if (code === QUOTE) at++;
      else [text, at] = [this.continuation(length, opened), 0];
      start = at;
    }
    while (this.isSpace(text.charCodeAt(at))) at++;
    if (text.charCodeAt(at) !== this.delimiter && text.charCodeAt(at) !== NEWLINE) {
      const where = this.linesRead === opened ? '' : `, ${this.linesRead - opened} lines further on`;
      const cure = 'close each cell that starts with a quote, and write a quote within it twice';
      throw this.damage(`has a cell with text after its closing quote${where}; ${cure}`, opened);
    }
    if (column >= 0) this.cells[column] = value;
    this.at = at;
    this.quoted = true;
    return length;
  }

  /** The next block of a cell in quotes, which may lie past the part's end. */
  private continuation(length: number, opened: number): string {
    if (length > LONGEST_LINE)
      throw this.damage(
        `opens a quote that is not closed within ${LONGEST_LINE / 2 ** 20} MiB; close it`,
        opened,
      );
    if (this.nextBlock()) return this.text;
    if (this.overran) throw this.damage('opens a quote that is never closed; close it', opened);
    const { file, to } = this.part;
    this.overran = true;
    this.blocks = textOf(file, to, file.end);
    return this.continuation(length, opened);
  }
}
