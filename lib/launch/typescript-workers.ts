/** tsx leaves worker threads out before Node 22.14, where it cannot tell them from Node's own threads. */
export async function registerTsx(): Promise<void> {
  const { register } = await import('tsx/esm/api');
  register();
}
