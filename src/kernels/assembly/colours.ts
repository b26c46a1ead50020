/** The lowest bit that is set in the mask of none of the nodes. It is then set in all of them. */
export function claimColour(count: usize, nodes: usize, masks: usize): u32 {
  let taken: u32 = 0;
  for (let at = nodes; at < nodes + (count << 2); at += 4) taken |= load<u32>(masks + (load<usize>(at) << 2));
  const colour = ctz(~taken);
  for (let at = nodes; at < nodes + (count << 2); at += 4) {
    const mask = masks + (load<usize>(at) << 2);
    store<u32>(mask, load<u32>(mask) | (1 << colour));
  }
  return colour;
}
