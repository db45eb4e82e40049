/** A fixed amount of arithmetic: about 5 ms of it. */
export default function scramble(seed: number): number {
  let state = seed + 1;
  for (let i = 0; i < 3_000_000; i++) {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
  }
  return state;
}
