import * as fs from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { type Command, Option } from 'commander';
import { FileError, toFileError } from '../../files/error.js';
import { isStandardOutput, writeText } from '../../files/index.js';
import { formatRoundBytes, formatTable, plural } from '../../format.js';
import { Exporter } from '../../pool/checkpoint/export.js';
import { type Header, isUnfinished, parseHeader } from '../../pool/checkpoint/header.js';
import { Journal } from '../../pool/checkpoint/journal.js';
import { Lock } from '../../pool/checkpoint/lock.js';
import { readAll } from '../../pool/checkpoint/read.js';
import { readLabels } from '../../pool/checkpoint/records.js';

interface Flags {
  jsonl?: string;
  csv?: string;
}

export function define(command: Command): void {
  const output = (flag: string, what: string): Option =>
    new Option(`--${flag} [file]`, `Writes the results as ${what}, to a file or to standard output.`).preset(
      '-',
    );
  command
    .argument(
      '<checkpoint>',
      "This is the file that a pool's map or stream was given. The sweep may be running.",
    )
    .addOption(output('jsonl', 'JSON lines').conflicts('csv'))
    .addOption(output('csv', 'CSV'))
    .action(run);
}

function open(file: string): { journal: Journal; header: Header } {
  let journal: Journal;
  try {
    journal = new Journal(fs.openSync(file, 'r'));
  } catch (error) {
    throw toFileError(file, 'read', error);
  }
  const line = journal.header.toString();
  const header = isUnfinished(line) ? 'nothing is saved in it yet' : parseHeader(line);
  if (typeof header === 'string') throw new FileError(file, header);
  return { journal, header };
}

function summarize(file: string, journal: Journal, header: Header): string {
  let count = 0;
  if (header.formatVersion === 1)
    for (const results of readAll(file, journal, header)) count += results.length;
  else for (const body of journal.records()) count += readLabels(journal, body).length;
  const { size, mtime } = fs.statSync(file);
  const rows = [
    ['task', header.task],
    ...(['key', 'data'] as const).flatMap((name) => (header[name] ? [[name, header[name].text]] : [])),
    ['saved', `${plural(count, 'result')} in ${formatRoundBytes(size)}`],
    ['last written', mtime.toISOString()],
    ['in use by', new Lock(fs.realpathSync(file)).holder() ?? 'no sweep'],
    ['formatVersion', String(header.formatVersion)],
  ];
  return formatTable(
    rows.map((row) => row.map((text) => text.replace(/\p{Cc}/gu, ' '))),
    2,
  );
}

async function write(target: string, texts: Iterable<string>): Promise<void> {
  try {
    // A stream waits for a slow reader.
    if (isStandardOutput(target)) await pipeline(Readable.from(texts), process.stdout);
    else writeText(target, texts);
  } catch (error) {
    // A reader such as `head` may leave early.
    const { code } = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
    if (code !== 'EPIPE') throw toFileError(target, 'write', error);
  }
}

function isSameFile(one: string, other: string): boolean {
  const [a, b] = [one, other].map((file) => fs.statSync(file, { throwIfNoEntry: false }));
  return a?.ino === b?.ino && a?.dev === b?.dev;
}

async function run(file: string, { jsonl, csv }: Flags): Promise<void> {
  const { journal, header } = open(file);
  const target = jsonl ?? csv;
  if (target === undefined) return console.log(summarize(file, journal, header));
  if (isSameFile(file, target)) throw new FileError(target, 'it is the checkpoint itself; name another file');
  const exporter = new Exporter(() => readAll(file, journal, header));
  await write(target, jsonl === undefined ? exporter.csv() : exporter.jsonLines());
  if (exporter.leftOut > 0) {
    const news = `JSON cannot hold ${plural(exporter.leftOut, 'value')}, and the output says so in place of each`;
    console.error(`napmpi: ${news}. Run the sweep again to get them in JavaScript.`);
  }
}
