/** What `work` gives, or undefined if it throws. It is for questions whose failure is an answer, such as a file's absence. */
export function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
