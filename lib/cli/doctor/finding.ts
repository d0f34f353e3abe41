/** One line of the doctor's report. A fault stops napmpi from working; a note may only surprise. */
export type Finding =
  | { readonly level: 'ok'; readonly text: string }
  | { readonly level: 'note' | 'FAULT'; readonly text: string; readonly cure: string };

export const ok = (text: string): Finding => ({ level: 'ok', text });
export const note = (text: string, cure: string): Finding => ({ level: 'note', text, cure });
export const fault = (text: string, cure: string): Finding => ({ level: 'FAULT', text, cure });

export function formatFinding(finding: Finding): string {
  const body = finding.level === 'ok' ? finding.text : `${finding.text}\nCure: ${finding.cure}`;
  return `  ${finding.level.padEnd(7)}${body.replaceAll('\n', `\n${' '.repeat(9)}`)}`;
}
