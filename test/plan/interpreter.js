// Runs lowered plans element by element, on strings. It shares no code with the verifier.

/** Element i of rank r starts as 'r.i', and a ∘ b is '(a b)'. Returns each rank's output. */
function interpret(plans, inputCount, inPlace = false) {
  const channels = new Map();
  const channel = (from, to) =>
    channels.get(`${from}>${to}`) ?? channels.set(`${from}>${to}`, []).get(`${from}>${to}`);
  const outputs = [];
  let events = 0;

  function* run({ steps }, rank) {
    const input = Array.from({ length: inputCount }, (_, index) => `${rank}.${index}`);
    const buffers = { input, output: inPlace ? input : [], scratch: [] };
    outputs[rank] = buffers.output;
    const read = ({ buffer, offset, count }) =>
      Array.from({ length: count }, (_, i) => buffers[buffer][offset + i]);
    const write = ({ buffer, offset }, values) =>
      values.forEach((value, i) => (buffers[buffer][offset + i] = value));
    for (const step of steps) {
      events++;
      if (step.kind === 'copy') write(step.target, read(step.source));
      if (step.kind === 'combine') {
        const right = read(step.right);
        write(
          step.target,
          read(step.left).map((left, i) => `(${left} ${right[i]})`),
        );
      }
      if (step.kind !== 'exchange') continue;
      for (const { peer, region } of step.sends) channel(rank, peer).push(read(region));
      for (const { peer, region } of step.receives) {
        while (channel(peer, rank).length === 0) yield;
        write(region, channel(peer, rank).shift());
      }
    }
  }

  for (let running = plans.map(run); running.length > 0;) {
    const before = events - running.length;
    running = running.filter((rank) => !rank.next().done);
    if (events - running.length === before) throw new Error('the plans are stuck');
  }
  return outputs;
}

module.exports = { interpret };
